// Passes over a gate graph that several steps share.

#pragma once

#include <utility>
#include <vector>

#include "server/circuit/bottom_up/gate_graph.h"

namespace modelstream {

// By vertex, how many of the gates under the root read it. The root counts as read.
inline std::vector<uint32_t> CountReaders(const GateGraph& graph, Meter& meter) {
  std::vector<uint32_t> readers(graph.size());
  readers[graph.root.vertex] = 1;
  for (Vertex vertex = graph.size(); vertex-- > 0;) {
    if (readers[vertex] == 0) continue;
    for (const Wire operand : graph.operands(vertex)) ++readers[operand.vertex];
    meter.Charge(1 + graph.operands(vertex).size());
  }
  return readers;
}

// Walks down from `top`, and calls `arrive(vertex)` for each wire. If that returns true, it walks
// the vertex's `operands(vertex)` and then calls `leave(vertex)`.
template <typename Operands, typename Arrive, typename Leave>
void Walk(Vertex top, const Operands& operands, const Arrive& arrive, const Leave& leave,
          Meter& meter) {
  std::vector<std::pair<Vertex, size_t>> stack = {{top, 0}};
  while (!stack.empty()) {
    const auto [vertex, next] = stack.back();
    meter.Charge(4);
    if (next == operands(vertex).size()) {
      stack.pop_back();
      leave(vertex);
      continue;
    }
    ++stack.back().second;
    const Vertex operand = operands(vertex)[next].vertex;
    if (arrive(operand)) stack.emplace_back(operand, 0);
  }
}

}  // namespace modelstream
