// How far clauses are from Horn, by the two measures of Ben-Eliyahu and Dechter.
//
// A literal is raised if its sign is `up`; with `up` false these measure the distance from dual
// Horn. The formula has no XORs.

#pragma once

#include <cstddef>
#include <vector>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

struct NonHornClauses {
  size_t count = 0;
  // The logarithm of the number of ways to pick one raised literal from each.
  double bits = 0;
};

// By variable, whether some chain of clauses can raise it. No minimal model raises any other.
std::vector<bool> RaisableVariables(const Formula& formula, bool up, Meter& meter);

// The clauses with two raised literals or more. One is left out unless the variables of its other
// literals are all raisable, as it then holds in every minimal model.
NonHornClauses FindNonHornClauses(const Formula& formula, bool up, Meter& meter);

// Variables that leave each clause with at most one raised literal outside them: a vertex cover of
// the positive graph. Greedy, by the number of such clauses, and in the order chosen.
std::vector<Var> VertexCover(const Formula& formula, bool up, Meter& meter);

}  // namespace modelstream
