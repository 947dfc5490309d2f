// Lists the solutions of XOR constraints.
//
// One Gaussian elimination gives the rows as an origin plus any sum of directions. A Gray code then
// adds one direction for each row. That order is a walk of a decision tree on the directions' own
// columns, so it has a guiding path like any other.
//
// A path to start from is brought into the basis once. A second elimination gives a direction to
// each literal that those before it do not fix, and no later direction moves that literal. The
// path is then a place in a Gray code, which goes on from there.
//
// Delay: the eliminations, then O(columns). Memory: O(variables^2) bits at worst.

#pragma once

#include <vector>

#include "server/enumerate/cursor.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// `equations` have the models of the problem's formula.
Task<absl::Status> ListAffine(Problem problem, const ListOfLists<Lit>& equations,
                              GuidingPath& path);

// The most steps that it takes between rows, starting from a path of this size.
double ListAffineDelay(Var num_vars, size_t num_equations, size_t path_size);

// As SplitEvenly. Propagation cannot tell which columns the equations leave free.
Task<absl::StatusOr<std::vector<Position>>> SplitAffine(Var num_vars,
                                                        const ListOfLists<Lit>& equations,
                                                        const Columns& columns, size_t parts,
                                                        int64_t max_bytes, Meter& meter);

}  // namespace modelstream
