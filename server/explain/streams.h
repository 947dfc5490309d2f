// What keeps each kind of stream from a better guarantee, and what would give it one.

#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/explain/distance.h"
#include "server/planner/inspect.h"

namespace modelstream {

// See the API's message of this name.
struct StreamExplanation {
  std::string kind;
  std::optional<Plan> plan;
  std::vector<std::string> obstacles;
  std::vector<std::string> remedies;
};

// What has been found out about a query.
struct Findings {
  const Subject& subject;
  const Query& query;
  const Inspection& inspection;
  std::span<const ClassDistance> distances;  // the nearest first
  std::span<const Var> horn_cover;
};

// For all, ranked and minimal. A remedy that names an engine or a limit has been put to the
// planner.
Task<std::vector<StreamExplanation>> ExplainStreams(Findings findings, const EngineLimits& limits,
                                                    Meter& meter);

}  // namespace modelstream
