// Lists the minimal hitting sets of a hypergraph: the minimal models of positive clauses. This is
// MMCS of Murakami and Uno.
//
// Grow a set by a vertex of the uncovered edge that has the fewest candidates. Each chosen vertex
// must keep a critical edge, one that it alone hits. Edges are bit vectors over the vertices, so
// intersecting a vertex's critical edges gives at once every candidate that would make it
// redundant. A vertex with a critical edge that no candidate hits is safe, and is no longer
// watched.
//
// A vertex is chosen with the later options of its edge ruled out, so the stack is a guiding path.
//
// Takes no given variables. Delay: unbounded. Memory: independent of the rows.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

// Apart from units, the formula has only clauses of raised literals.
Task<absl::Status> ListHittingSets(Problem problem, const Minimality& goal, Tracker& tracker);

// The memory that the edges take.
double HittingSetBytes(const Formula& formula, size_t num_columns);

}  // namespace modelstream
