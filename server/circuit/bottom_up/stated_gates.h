// The gates of a theory as its author stated them, read from its expressions.
//
// Clauses hide what a voting gate is: their helpers are made to propagate well, not to be gates.
// Here "at least k of n" becomes k * n gates without a negation, so a monotone theory stays visibly
// monotone. Linear time in the result.

#pragma once

#include <optional>

#include "server/circuit/bottom_up/gate_graph.h"
#include "server/theory/theory.h"

namespace modelstream {

// `simplified` is the theory's formula under assumptions on its variables, after Simplify. Nothing
// unless the theory is Boolean, has only connectives and small sums, and every variable that they
// read is shown or fixed.
Task<std::optional<GateModel>> StatedGates(const Theory& theory, const Formula& simplified,
                                           const Columns& columns, Meter& meter);

}  // namespace modelstream
