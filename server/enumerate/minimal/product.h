// Lists the minimal models of independent components, and multiplies them.
//
// A model is minimal exactly when it is minimal on each component. A component that lowering
// everything satisfies has just that one. Each other is searched once, and only as far as the
// product has got; its rows are kept for the next round, except those of the largest, which turns
// slowest.
//
// Memory: the rows of the components, not of their product.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

// Whether MinimizeByComponents keeps its tracker up to date: no component needs MinimizeBySearch.
// The path is that of each component's search in turn, the slowest first.
bool ComponentsKeepPath(const Formula& formula, const Columns& columns, const Minimality& goal);

// A component whose variables all have columns goes to ListFoundedModels. Any other goes, with
// `most_clauses`, to MinimizeBySearch.
Task<absl::Status> MinimizeByComponents(Problem problem, const Minimality& goal,
                                        size_t most_clauses, Tracker& tracker);

}  // namespace modelstream
