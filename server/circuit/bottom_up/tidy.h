// Takes out of a gate graph what makes its diagrams larger on the way than at the end.
//
// A gate is merged into its only reader. And what lies under a gate matters only where the gate's
// other operands are true: so in the part of the graph that nothing else reaches, those are
// replaced by a constant. In `a or (b and (a or c))`, the second `a` goes.

#pragma once

#include "server/circuit/bottom_up/gate_graph.h"

namespace modelstream {

// The root keeps its function. A few passes over the graph.
Task<GateGraph> Tidy(GateGraph graph, Meter& meter);

}  // namespace modelstream
