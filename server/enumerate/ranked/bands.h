// Lists rows in bands of cost, for costs that seldom tie.
//
// The all-solutions search runs under a bound on the charges that core-guided optimisation left.
// The cores have taken out what is hard about the optimum, so that bound propagates well. The rows
// of a band are gathered, sorted and sent. Bands widen while they bring few rows, and a band that
// brings too many is cut down and searched again; one of a single cost needs no sorting.
//
// Delay: unbounded. Memory: one band. Each search passes over the rows of the earlier bands.

#pragma once

#include <span>

#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"
#include "server/solving/optimizer.h"

namespace modelstream {

// Lists what the tracker leaves from the sink's penalty on, which is at least the optimizer's bound
// on `charges`. Unless `rows_fix_costs`, each row takes an optimisation of its own to find its
// cheapest model.
Task<absl::Status> ListBands(Problem problem, const Optimizer& optimizer,
                             std::span<const Charge> charges, bool rows_fix_costs,
                             Tracker& tracker);

}  // namespace modelstream
