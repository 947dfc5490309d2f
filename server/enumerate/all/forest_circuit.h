// The solutions of a forest of constraints as a circuit, which is walked far faster than the
// forest.
//
// It has a decision for each option after each prefix of a factor's tuples. That is linear in the
// forest for small domains, but a table of forbidden tuples can take the square of a large one.

#pragma once

#include <optional>

#include "server/circuit/circuit.h"
#include "server/enumerate/all/forest_support.h"

namespace modelstream {

// The support is established. Nothing beyond the budget, whose steps also bound the circuit's size.
Task<std::optional<Circuit>> CircuitOf(const ForestSupport& support, const Columns& columns,
                                       Budget budget, Meter& meter);

}  // namespace modelstream
