// Lists the rows of any theory, cheapest first.
//
// Core-guided optimisation proves the least cost, and leaves the optimal models as a plain formula.
// The all-solutions search lists that level. With small costs, one clause then rules the whole
// level out, and the optimisation goes on from where it was. With large ones most levels have one
// row, so the rest is listed in bands instead.
//
// Delay: unbounded. Memory: grows with the levels listed, not with their rows. Resuming proves the
// cheaper levels again without listing them; a band passes over their rows, as it always does.

#pragma once

#include <span>

#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"

namespace modelstream {

// `rows_fix_costs`: all models of a row cost the same. Otherwise a row would come again on a later
// level, so bands are used whatever the costs.
Task<absl::Status> RankBySearch(Problem problem, std::span<const Charge> charges,
                                bool rows_fix_costs, Tracker& tracker);

}  // namespace modelstream
