// Orders variables by how much they matter to what is left of a function (after Minato's dynamic
// weights).
//
// The top gate has weight 1, and each gate divides its weight among the operands that are not yet
// settled. The heaviest variable comes next, and the weights are worked out again. A diagram must
// remember every gate that is begun but not settled, so such a gate adds weight of its own.
//
// Takes a pass over the gates for each variable.

#pragma once

#include <span>
#include <vector>

#include "server/circuit/bottom_up/gate_graph.h"

namespace modelstream {

class WeightOrder {
 public:
  // The graph must outlive it.
  WeightOrder(const GateGraph& graph, Meter& meter)
      : graph_(graph), meter_(meter), states_(graph.size()) {}

  // Sorts the variables that these gates read. The gates come after their operands, and end with
  // the top one. One that is all but settled adds `pull`. Ties keep their order, and so does
  // everything if there are too many gates for so many passes.
  Task<> Order(std::vector<Vertex> gates, std::span<Vertex> variables, double pull);

 private:
  struct State {
    double weight = 0;
    uint32_t open = 0;  // unsettled operands; for a variable, 1 until it has its place
  };

  const GateGraph& graph_;
  Meter& meter_;
  std::vector<State> states_;  // by vertex
};

}  // namespace modelstream
