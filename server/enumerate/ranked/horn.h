// Lists the rows of a Horn theory, cheapest first (after Creignou, Olive and Schmidt).
//
// Each row has a least model, which is its cheapest. A row's children come from raising one more
// reported variable, later than the one that made the row itself, with all that it forces. A child
// counts only if that forces no earlier reported variable (as in Uno's LCM), so each row has one
// parent and none needs remembering. A child costs at least as much as its parent, so a queue of
// each listed row's next child gives the order. An entry is a parent and a variable.
//
// Needs penalties on raised variables only. Delay: O(columns * size). Memory grows with the rows.
// Ties come from the queue in an order that no path can follow, so its cursors replay them, and
// resuming passes over all cheaper rows.

#pragma once

#include <span>

#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"

namespace modelstream {

// With `up` false, the formula is dual Horn and the charges are on negative literals. A charge
// on a variable that the formula fixes may have either sign.
Task<absl::Status> ListHornByWeight(Problem problem, bool up, std::span<const Charge> charges,
                                    Tracker& tracker);
// Starting from a path of this size.
double ListHornByWeightDelay(const Formula& formula, const Columns& columns, size_t path_size);

}  // namespace modelstream
