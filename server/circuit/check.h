// Checks what the passes over a circuit rely on. For assertions and tests.

#pragma once

#include "server/circuit/circuit.h"

namespace modelstream {

// Whether children come before their parents, the parts of each product share no column, both
// branches of a node cover the same columns and fix the node's own, and the root covers them all.
// Takes a row's worth of memory for each node.
bool IsWellFormed(const Circuit& circuit);

}  // namespace modelstream
