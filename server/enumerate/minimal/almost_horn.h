// Lists the minimal models of a theory that is close to Horn: MinSAT and VC-minSAT of Ben-Eliyahu
// and Dechter.
//
// The leaves of either search tree include every minimal model. Where the paper compares them with
// each other at the end, here a second search of the same kind, confined to the inside of a leaf,
// tells whether it is minimal before it is sent.
//
// Takes no given variables. With L the bound on leaves, all the rows together take O(L^2 * size).
// Memory: linear, plus the rows if some variables are not minimised over.

#pragma once

#include "server/enumerate/minimal/branching.h"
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

// The branching is for WithoutXors of the formula.
Task<absl::Status> MinimizeAlmostHorn(Problem problem, const Minimality& goal, SearchTree tree,
                                      LeafOrder order, Tracker& tracker);
// From its start to its end, under any filter.
double MinimizeAlmostHornSteps(const Formula& clauses, const SearchTree& tree);

}  // namespace modelstream
