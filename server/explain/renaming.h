// Flips variables so that few clauses have two positive literals or more.
//
// Finding the fewest is NP-hard. This tries each variable's two signs with all that they force
// (after Even, Itai and Shamir), and goes on through a conflict if both have one. A local search
// then improves the result. Time and memory are linear, as each part has a budget.

#pragma once

#include <vector>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

// By variable, whether to flip it. A binary XOR counts as two clauses, and a wider one not at all.
Task<std::vector<bool>> FindRenaming(const Formula& formula, Meter& meter);

}  // namespace modelstream
