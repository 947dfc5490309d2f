// The domains, tables and expressions of a theory given as data.

#pragma once

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/formats/read.h"
#include "server/theory/theory.h"

namespace modelstream {

// The number of the variable that message.variables(i) describes.
inline int32_t NumberOf(const v1::Theory& message, int i) {
  return message.variables(i).number() != 0 ? message.variables(i).number() : i + 1;
}

// Whether it has more than clauses and XORs on Boolean variables.
bool IsNetwork(const v1::Theory& message);

// The domains and tables. The variables' numbers have been checked against `count`. A variable
// that the message gives no domain has the one that it has in `base`, which may be null.
absl::StatusOr<Network> ReadNetwork(const v1::Theory& message, Var count, const Names& names,
                                    const ReadLimits& limits, const Network* base);

// Adds the constraints and the objective to `network`, whose variables are those of `scope`.
// Returns the scale of the objective, which is at least the message's.
absl::StatusOr<int> ReadExpressions(const v1::Theory& message, const Theory& scope,
                                    const ReadLimits& limits, Network& network);

}  // namespace modelstream
