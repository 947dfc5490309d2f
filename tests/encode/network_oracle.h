// Two slow and independent ways to list a network's solutions.

#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "server/theory/theory.h"

namespace modelstream {

// The values of all the network's variables, and their cost.
using SolutionCosts = std::map<std::vector<ValueIndex>, int64_t>;

// Tries every assignment against the tables.
SolutionCosts SolveByBruteForce(const Network& network);

// Looks only at the formula and the soft clauses, and decides only the variables of visible values.
// Fails the test if unit propagation then leaves a variable open.
SolutionCosts SolveEncoding(const Theory& theory);

}  // namespace modelstream
