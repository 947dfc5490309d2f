// Checks what the passes over a circuit rely on. For assertions and tests.

#pragma once

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream {

// Whether children come before their parents, the parts of each product share no column, both
// branches of a node cover the same columns and fix the node's own, and the root covers them all.
// Takes a row's worth of memory for each node.
bool IsWellFormed(const Circuit& circuit);

// The same in one pass, for a circuit from outside. Every index is checked, so none can lead out of
// an array or a row. The sets of columns are compared by their fingerprints.
Task<bool> SeemsWellFormed(const Circuit& circuit, Meter& meter);

}  // namespace modelstream
