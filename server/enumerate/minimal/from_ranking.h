// Lists minimal models cheapest first, by testing the rows of a ranked search over all models.
//
// Each row is shrunk to a minimal model, and nothing above that is wanted again. The search cannot
// take clauses as it runs. So it starts again with them whenever the rows that failed the test have
// cost as much as its start did. This suits costs that seldom tie, on which cores alone are slow.
//
// Needs costs that never rise as a model shrinks. Delay: unbounded. Memory: a clause for each
// minimal model met. Resuming makes the cheaper rows again, for those clauses.

#pragma once

#include "server/enumerate/minimal/common.h"
#include "server/enumerate/ranked/search.h"

namespace modelstream {

// It takes no notice of the floor of the sink's window.
Task<absl::Status> KeepMinimalOfRanking(Problem problem, const Minimality& goal,
                                        RankedSearch search, Tracker& tracker);

}  // namespace modelstream
