// Sets of variables as users name them: by number, range, name, kind or pattern.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/theory/theory.h"
#include "server/work/meter.h"

namespace modelstream {

// Ascending, among the theory's visible variables. With a `base`, the theory is an addition to it.
Task<absl::StatusOr<std::vector<Var>>> ReadVariables(const v1::VariableSet& set,
                                                     const Theory& theory, Meter& meter,
                                                     const Theory* base = nullptr);

}  // namespace modelstream
