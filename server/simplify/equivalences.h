// Replaces literals that imply each other by one of them (after Aspvall, Plass and Tarjan).
//
// They are the strongly connected components of the graph of binary clauses. Linear time.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// The formula has no XORs. May leave unit clauses.
Task<> SubstituteEquivalences(Reduction& reduction, Meter& meter);

}  // namespace modelstream
