// How far a theory is from each class, in the constraints that its user stated.
//
// A constraint breaks a class if one of its clauses does after unit propagation. Removing it may
// undo a propagation or change how another is encoded. So the theory is made again without the
// culprits and classified, a few times at most, until no more appear.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/explain/trace.h"

namespace modelstream {

// See the API's message of this name.
struct ClassDistance {
  Class which;
  bool member = false;
  size_t constraint_count = 0;
  std::vector<Culprit> constraints;
  size_t other_count = 0;
  std::vector<Culprit> others;
  bool removal_suffices = false;
  bool fewest = false;
};

// For every class, the members first and then the nearest. `whole` is the query's trace with
// nothing removed. A list holds `limit` culprits at most. Near-linear time.
Task<absl::StatusOr<std::vector<ClassDistance>>> MeasureDistances(const StatedQuery& query,
                                                                  const Statements& statements,
                                                                  const Trace& whole, size_t limit,
                                                                  const ReadLimits& limits,
                                                                  Meter& meter);

}  // namespace modelstream
