// Compiles ahead what later queries on the same columns are going to look for.

#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planner/subject.h"
#include "server/theory/query.h"

namespace modelstream {

// With the full budget. FAILED_PRECONDITION if counts and samples get no circuit. Listings and
// rankings may need circuits of their own, and the result has a warning for each that failed.
Task<absl::StatusOr<std::vector<std::string>>> KeepCircuits(const Subject& subject, Columns columns,
                                                            const EngineLimits& limits,
                                                            Meter& meter);

}  // namespace modelstream
