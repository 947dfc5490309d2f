// Counts rows, or finds out whether there are so many.

#pragma once

#include <gmpxx.h>

#include <optional>

#include "absl/status/statusor.h"
#include "server/planner/add_up.h"
#include "server/planner/plan.h"
#include "server/planner/subject.h"
#include "server/theory/query.h"
#include "server/work/meter.h"

namespace modelstream {

struct Counted {
  Plan plan;
  // Exact, unless it is `at_least` or more.
  mpz_class count;
};

Task<absl::StatusOr<Counted>> Count(const Subject& subject, Query query,
                                    std::optional<uint64_t> at_least, const EngineLimits& limits,
                                    Meter& meter);

// The same for the minimal rows too.
Task<absl::StatusOr<Counted>> Count(const Subject& subject, CountedRows rows,
                                    const EngineLimits& limits, Meter& meter);

}  // namespace modelstream
