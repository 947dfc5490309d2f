// Lists the minimal models of a theory that is close to Horn: MinSAT and VC-minSAT of Ben-Eliyahu
// and Dechter.
//
// Both branch and propagate until lowering all that is left gives a model. Those leaves include
// every minimal model. Where the paper compares the leaves with each other at the end, here a
// second search of the same kind, confined to the inside of a leaf, tells whether it is minimal
// before it is sent.
//
// Takes no given variables. With L the bound on leaves below, delay: O(L^2 * size * variables).
// Memory: linear, plus the rows if some variables are not minimised over.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

// How the rows are sent.
enum class LeafOrder {
  // As they are found. The tracker follows them only if every variable is minimised over, as the
  // tree of branches is then a guiding path.
  kAsFound,
  // Once all are found, and sorted, so that the tracker can follow. For few leaves.
  kSorted,
};

// MinSAT branches on the raised literals of a clause that lowering would falsify. L is the product
// of the numbers of such literals in the non-Horn clauses.
Task<absl::Status> MinimizeNearHorn(Problem problem, const Minimality& goal, LeafOrder order,
                                    Tracker& tracker);

// VC-minSAT branches on the first variable of `cover` that is raised in a clause that is still not
// Horn. L is 2 to the size of the cover, which is VertexCover's for WithoutXors of the formula.
Task<absl::Status> MinimizeByCover(Problem problem, const Minimality& goal, std::vector<Var> cover,
                                   LeafOrder order, Tracker& tracker);

}  // namespace modelstream
