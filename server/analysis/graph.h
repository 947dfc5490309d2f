// Which variables share a constraint.

#pragma once

#include <vector>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

struct Graph {
  Var num_vars = 0;
  ListOfLists<Var> scopes;  // each is a clique
  // If not empty: the variables that an elimination must leave until after all the others.
  std::vector<bool> late;
};

Graph GraphOf(const Formula& formula);

// Variables without which the graph that joins each scope to its variables is a forest. Equal
// scopes count as one, and no scope is a cycle by itself, however long. Greedy, by degree, in
// near-linear time.
std::vector<Var> CycleCutset(const Graph& graph, Meter& meter);

}  // namespace modelstream
