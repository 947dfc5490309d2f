// Recognises XORs that are written as clauses.
//
// A clause forbids one assignment of its variables. Clauses over the same k variables make an XOR
// when they forbid all 2^(k-1) assignments of one parity. An equivalence is the case k = 2.

#pragma once

#include <cstddef>
#include <optional>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

// Returns the index of a clause that is part of no XOR. If there is none, sets `equations` to XORs
// with the formula's models.
Task<std::optional<size_t>> FindEquations(const Formula& formula, ListOfLists<Lit>& equations,
                                          Meter& meter);

}  // namespace modelstream
