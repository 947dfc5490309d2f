// Theories of any size in each polynomial class, with traps for engines that lack the guarantee.

#pragma once

#include <cstdint>

#include "server/theory/formula.h"
#include "server/theory/query.h"

namespace modelstream::testing {

// Random rules, far too wide to compile. The last variables hold a trap for a search that goes in
// order: each early variable, if raised, forces a contradiction that only they can show.
Formula TangledHorn(Var num_vars, bool up, uint64_t seed = 0);

// With the signs of every other variable turned.
Formula Renamed(const Formula& formula);

// Independent sets of a random graph, with half the signs turned. With `hopeless`, the last two
// variables contradict each other, which no propagation shows until one of them is set.
Formula TangledTwoCnf(Var num_vars, bool hopeless, uint64_t seed = 0);

// Dense equations with a few solutions, on which propagation and learning get nowhere.
Formula TangledAffine(Var num_vars, uint64_t seed = 0);

// Equalities and inequalities.
Formula Clusters(Var num_vars, uint64_t seed = 0);

// A tree in which each variable needs or excludes its parent: Horn, and quick to compile.
Formula Requirements(Var num_vars, uint64_t seed = 0);

// Sparse equations that leave half of the variables free.
Formula ParityChain(Var num_vars, uint64_t seed = 0);

// For each variable that is true.
Ranking RandomCosts(Var num_vars, int64_t least, int64_t most, bool descending = false);

}  // namespace modelstream::testing
