// The circuits that a query can get: from its session, or compiled and left there.
//
// Assumptions condition the session's circuit if it has one. If it has none, the first query
// compiles under its assumptions, which is often far easier. Later ones try for the whole circuit,
// with a budget that grows with what has been spent for want of it.
//
// All fail with FAILED_PRECONDITION if they would take more than `steps`, or too much memory.

#pragma once

#include <gmpxx.h>

#include <memory>
#include <variant>

#include "server/planner/memo.h"
#include "server/planner/situation.h"

namespace modelstream {

using SharedCircuit = absl::StatusOr<std::shared_ptr<const Circuit>>;

// The rows over these columns.
Task<SharedCircuit> CircuitOver(Situation& situation, const Columns& columns, int64_t steps,
                                Decisions decisions = Decisions::kShown);

// The minimal rows over the compared `columns`, before any filter. Those that pass `max_size` may
// be among them, or missing. Where the theory is a graph of hidden gates, searching for them is far
// slower, and `steps_for_gates` is the budget.
Task<SharedCircuit> MinimalCircuitOver(Situation& situation, const Columns& columns,
                                       const Minimality& goal, int64_t steps,
                                       int64_t steps_for_gates);

// The session's circuit for the query's columns, without its assumptions. Null if it has none, if
// an assumption has no column, or if the query asks for another engine or for a polynomial bound.
Task<std::shared_ptr<const Circuit>> SessionCircuit(const Subject& subject, const Query& query,
                                                    const EngineLimits& limits, Meter& meter);

struct RowCount {
  mpz_class rows;
  bool by_rival = false;
};
using CircuitOrCount = std::variant<std::shared_ptr<const Circuit>, RowCount>;
using RivalCounter = Task<std::optional<RowCount>> (*)(const MethodInputs&, Meter&);

// A circuit that the session has, or can get at little more than the cost of counting. Otherwise
// the number of rows, from a compilation that keeps no circuit. There the rival, unless it is null,
// gets half of the steps.
Task<absl::StatusOr<CircuitOrCount>> CompileForCount(Situation& situation, RivalCounter rival);

}  // namespace modelstream
