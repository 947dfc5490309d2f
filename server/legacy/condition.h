// Restricts a circuit as Order::kVersion1 does: the size of the result chooses how it is ranked.

#pragma once

#include <span>

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream::legacy {

// The rows that make all of `lits` true, each of which has a column. The result decides none of
// those columns. At most one pass: it never enters a branch that the literals rule out.
Task<Circuit> Condition(const Circuit& circuit, const Columns& columns, std::span<const Lit> lits,
                        Meter& meter);

}  // namespace modelstream::legacy
