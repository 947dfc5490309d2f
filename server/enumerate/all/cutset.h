// Lists a network's rows by conditioning on a cycle cutset (Dechter).
//
// Each assignment of the cutset leaves the same forest of constraints, which is solved in one pass
// and then counted, or listed through a circuit if that is small. The constraints stay as they were
// written. So this reaches networks whose join tree would not fit, as with long clauses, long XORs
// or large domains.
//
// Every variable must be reported. Delay: the cutset's assignments times a pass over the theory,
// and that for each open literal of a path to start from. Memory: O(size of the theory).

#pragma once

#include <gmpxx.h>

#include "server/analysis/constraint_forest.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// `forest` is that of the problem's formula. If `unlisted` is set, rows are added to it instead of
// being listed.
Task<absl::Status> ListByCutset(Problem problem, const ConstraintForest& forest, GuidingPath& path,
                                mpz_class* unlisted);

// The most steps that it takes between rows, starting from a path of this size.
double ListByCutsetDelay(const Formula& formula, const ConstraintForest& forest, size_t path_size);

}  // namespace modelstream
