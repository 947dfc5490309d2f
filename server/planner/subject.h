// A theory that can be asked questions, and the limits on answering them.

#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <utility>

#include "server/circuit/cache.h"
#include "server/circuit/compile.h"
#include "server/solving/optimum/settings.h"
#include "server/theory/digest.h"
#include "server/theory/theory.h"

namespace modelstream {

struct EngineLimits {
  // For a compilation that nothing can stand in for: a count, a sample or a forced engine. Where a
  // search could take over, the planner stops far earlier.
  int64_t compile_steps = 20'000'000'000;
  // For whatever grows while one call runs, a compilation included.
  int64_t stream_bytes = int64_t{1} << 30;

  // Thresholds inside the engines. Tests lower them so that small theories cross them.
  int64_t rows_before_piece = 32;
  size_t rows_per_region = 2000;
  size_t rows_per_join = 1 << 16;
  // Where a first row is cheap, a circuit gets so many steps before it, and the rest beside the
  // rows.
  int64_t steps_before_cheap_row = 200'000;
  // A count tries for a circuit, which later queries can use, for so many steps.
  int64_t steps_before_bare_count = 24'000'000;
  CompilerSettings compiler;
  PortfolioSettings portfolio;
};

// Subjects with the same identity share what is compiled.
struct Identity {
  Digest owner{};       // see CircuitKey
  Digest derivation{};  // of how it was derived from the owner's theory; zero for that one
};

// Immutable and thread-safe.
class Subject {
 public:
  // `digest` is DigestOf the theory's formula. The cache must outlive the subject.
  Subject(std::shared_ptr<const Theory> theory, const Digest& digest, CircuitCache& circuits,
          const Identity& identity)
      : theory_(std::move(theory)), digest_(digest), circuits_(circuits), identity_(identity) {
    circuits_.Retain(identity_.owner);
  }
  // For a cache that serves one caller.
  Subject(std::shared_ptr<const Theory> theory, const Digest& digest, CircuitCache& circuits)
      : Subject(std::move(theory), digest, circuits, {digest}) {}
  Subject(const Subject&) = delete;
  ~Subject() { circuits_.Release(identity_.owner); }

  const Theory& theory() const { return *theory_; }
  const std::shared_ptr<const Theory>& shared_theory() const { return theory_; }
  const Digest& digest() const { return digest_; }
  CircuitCache& circuits() const { return circuits_; }
  const Identity& identity() const { return identity_; }
  bool is_derived() const { return identity_.derivation != Digest(); }
  // Tells apart the subjects of one session.
  uint64_t owner() const { return std::bit_cast<std::array<uint64_t, 4>>(identity_.derivation)[0]; }

 private:
  const std::shared_ptr<const Theory> theory_;
  const Digest digest_;
  CircuitCache& circuits_;
  const Identity identity_;
};

}  // namespace modelstream
