// Counting weights as requests and structured theories give them.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/rpc/messages/query_setup.h"
#include "server/theory/columns.h"
#include "server/theory/theory.h"
#include "server/theory/weight.h"

namespace modelstream {

// Whether it replaces the theory's own.
inline bool IsSet(const v1::Probabilities& given) {
  return given.has_document() || !given.literals().empty();
}

// The weights of the reported variables, under the rules in v1::Probabilities. A value of a
// variable with more than two has its weight on the Boolean variable that stands for it.
Task<absl::StatusOr<Weighting>> ReadWeighting(const v1::Probabilities& given, const Theory& theory,
                                              const Columns& columns, QuerySetup setup);

// Theory.probabilities, as Metadata holds them. `theory` has its variables and their names.
absl::StatusOr<std::vector<LiteralWeight>> ReadOwnWeights(const v1::Theory& message,
                                                          const Theory& theory);

}  // namespace modelstream
