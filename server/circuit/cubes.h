// Turns a circuit of rows into a circuit of disjoint cubes.

#pragma once

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream {

// A node whose branches differ in nothing but its own column becomes an "either" for that column.
// The result has columns as CubeHalf describes. One pass; the circuit has a root.
Task<Circuit> FoldFreeColumns(const Circuit& circuit, Meter& meter);
// The most steps that it takes beyond one pass, which also bounds the size of its result.
double FoldFreeColumnsSteps(const Circuit& circuit);

}  // namespace modelstream
