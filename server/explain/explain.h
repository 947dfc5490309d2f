// Says what keeps a query from a better guarantee, in terms of what its user stated.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/explain/distance.h"
#include "server/explain/measures.h"
#include "server/explain/streams.h"

namespace modelstream {

// See the API's message of this name.
struct Explanation {
  size_t constraint_count = 0;
  std::vector<ClassDistance> classes;
  std::vector<Measure> measures;
  std::vector<Var> horn_if_assumed;
  std::vector<StreamExplanation> streams;
};

struct ExplainLimits {
  size_t listed;  // culprits in a list
  const ReadLimits& reading;
  const EngineLimits& engines;
};

// `subject` and `query` are what the planner is given for `stated`, and `inspection` is theirs.
// It encodes a network several times, which cannot pause, so it is for a loader.
Task<absl::StatusOr<Explanation>> Explain(const StatedQuery& stated, const Subject& subject,
                                          const Query& query, const Inspection& inspection,
                                          ExplainLimits limits, Meter& meter);

}  // namespace modelstream
