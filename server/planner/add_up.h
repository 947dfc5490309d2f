// Gets a query's rows to a sum in the cheapest form that it can: as the session's circuit, as a new
// one, as the solutions of equations, or else listed.
//
// If a compilation takes long, an engine that lists the rows starts beside it, and the first to
// finish gives the answer. So a theory that has few rows is answered even if it does not compile.

#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "server/circuit/totals.h"
#include "server/planner/plan.h"
#include "server/planner/subject.h"
#include "server/theory/query.h"

namespace modelstream {

struct CountedRows {
  Query query;
  // If set, the minimal rows.
  std::optional<Minimality> minimal;
  // If set, a count may stop once it has found so many.
  std::optional<uint64_t> enough;
};

// `sum` is empty, and has the query's columns.
Task<absl::StatusOr<Plan>> AddUpRows(const Subject& subject, CountedRows rows, RowSum& sum,
                                     const EngineLimits& limits, Meter& meter);

}  // namespace modelstream
