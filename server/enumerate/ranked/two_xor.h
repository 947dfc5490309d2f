// Prepares a width-2 affine theory for listing by cost (after Creignou, Olive and Schmidt).
//
// Equalities and inequalities tie variables into clusters, each with two states. Choosing states is
// the paper's subset-sum problem. It is also a circuit, a product of one node for each cluster, so
// the circuit's walkers solve it: with the paper's table for small costs, and sweeps for large
// ones.
//
// Takes any costs, on hidden variables too. Linear time.

#pragma once

#include <span>

#include "server/enumerate/ranked/circuit.h"

namespace modelstream {

// `equations` are XORs of at most two variables.
RankedCircuit RankClusters(Var num_vars, const ListOfLists<Lit>& equations, const Columns& columns,
                           std::span<const Charge> charges, Meter& meter);

}  // namespace modelstream
