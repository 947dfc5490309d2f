// A named handle on a theory.

#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "server/formats/read.h"
#include "server/planner/subject.h"
#include "server/sessions/derived.h"

namespace modelstream {

using WallClock = std::chrono::system_clock;

// Where a theory came from.
struct Provenance {
  std::string filename;
  std::optional<Format> format;  // absent for a theory given as data
  std::vector<std::string> warnings;
};

// What can be told of a theory without having it in memory.
struct Outline {
  Digest digest{};  // of the formula
  uint64_t variables = 0;
  uint64_t reported = 0;
  uint64_t clauses = 0;
  uint64_t xors = 0;
  uint64_t soft_clauses = 0;
  uint64_t relations = 0;
  bool has_domains = false;
  uint64_t constraints = 0;  // hard and soft
};

Outline OutlineOf(const Theory& theory);

struct SessionInfo {
  std::string name;
  Provenance provenance;
  WallClock::time_point created;
  Outline outline;
};

// Immutable. Whoever holds it can go on using it after it is deleted or has expired.
struct Session {
  Session(SessionInfo given, std::shared_ptr<const Theory> theory, CircuitCache& circuits,
          const Digest& owner)
      : info(std::move(given)),
        subject(std::move(theory), info.outline.digest, circuits, {owner}),
        derived(circuits, owner) {}
  // For a cache that serves one caller.
  Session(const SessionInfo& given, std::shared_ptr<const Theory> theory, CircuitCache& circuits)
      : Session(given, std::move(theory), circuits, given.outline.digest) {}

  SessionInfo info;
  Subject subject;
  mutable DerivedSubjects derived;
};

}  // namespace modelstream
