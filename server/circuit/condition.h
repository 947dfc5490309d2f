// Restricts a circuit to the rows that agree with some values.

#pragma once

#include <span>

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream {

// The rows that make all of `lits` true, each of which has a column. The result decides none of
// those columns, and is walked in the same order. Time and memory are linear in the circuit, and it
// never enters a branch that the literals rule out.
Task<Circuit> Condition(const Circuit& circuit, const Columns& columns, std::span<const Lit> lits,
                        Meter& meter);

}  // namespace modelstream
