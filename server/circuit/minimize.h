// Turns a circuit into the circuit of its minimal rows.
//
// The minimal rows of a product are the products of its children's. At a node, the lowered branch
// keeps all its minimal rows, and the raised branch loses those that lie above one of them (as
// Rauzy does on decision diagrams). The two branches need not decide in the same order, so that
// subtraction works on bounds: if a lowered row lies below everything that a part of the raised
// branch can be, the part goes; if none lies below anything it can be, the part stays as it is;
// otherwise it is split on a column that would settle the matter.
//
// Exponential at worst, so it runs under a budget.

#pragma once

#include <optional>

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream {

// The search for a lower row is plain recursion, which is several times faster than a Task.
inline constexpr int kDeepestCircuit = 2000;

// Rows are compared only if they agree on the columns in `given`. Nothing if over the budget, or if
// that search would go deeper.
Task<std::optional<Circuit>> KeepMinimalRows(const Circuit& circuit, const Row& given, bool maximal,
                                             Budget budget, Meter& meter);

}  // namespace modelstream
