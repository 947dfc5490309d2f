// Lists the minimal models of clauses whose variables are all minimised or given, by searching and
// testing, as solvers for disjunctive logic programs do.
//
// The search for all rows runs with every variable lowered first. At each model, a second solver
// tries to lower the decisions that raised something. If it can, the few literals that let it do so
// make a clause which every minimal model satisfies (compare unfounded sets), and the search learns
// from that. No clause ever blocks a row that was sent, so none piles up.
//
// Delay: unbounded. Memory: independent of the rows listed.

#pragma once

#include "server/enumerate/guiding_path.h"
#include "server/enumerate/minimal/common.h"

namespace modelstream {

// Every variable has a column. There are no XORs, and the goal has no bound on the size. The path
// starts out whole, and is up to date at each pause.
Task<absl::Status> ListFoundedModels(Problem problem, const Minimality& goal, GuidingPath& path);

}  // namespace modelstream
