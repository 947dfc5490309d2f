#include "server/circuit/bottom_up/tidy.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "server/circuit/bottom_up/walk.h"

namespace modelstream {
namespace {

constexpr int kMostRounds = 4;

Task<GateGraph> MergeGates(const GateGraph& graph, Meter& meter) {
  const std::vector<uint32_t> readers = CountReaders(graph, meter);
  std::vector<bool> merged(graph.size());
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    for (const auto [operand, negated] : graph.operands(vertex)) {
      if (readers[vertex] == 0 || readers[operand] != 1) continue;
      merged[operand] = !negated && !graph.is_input(operand);
    }
  }
  GraphCopy copy(graph);
  for (Vertex vertex = graph.num_vars().value(); vertex < graph.size(); ++vertex) {
    if (readers[vertex] == 0 || merged[vertex]) continue;
    std::vector<Wire> operands;
    std::vector<Wire> pending(graph.operands(vertex).begin(), graph.operands(vertex).end());
    while (!pending.empty()) {
      const Wire wire = pending.back();
      pending.pop_back();
      meter.Charge(10);
      if (merged[wire.vertex]) {
        std::ranges::copy(graph.operands(wire.vertex), std::back_inserter(pending));
      } else {
        operands.push_back(copy[wire]);
      }
    }
    copy.Define(vertex, std::move(operands));
    co_await meter.Checkpoint();
  }
  co_return std::move(copy).Finish();
}

// By vertex, the gates that it dominates directly: every path from the root to them passes it last.
Task<ListOfLists<Wire>> DominatorTree(const GateGraph& graph, Meter& meter) {
  std::vector<std::optional<Vertex>> dominators(graph.size());
  for (Vertex vertex = graph.root.vertex + 1; vertex-- > 0;) {
    if (!dominators[vertex] && vertex != graph.root.vertex) continue;
    for (const auto [operand, negated] : graph.operands(vertex)) {
      if (graph.is_input(operand)) continue;
      Vertex a = vertex;
      Vertex b = dominators[operand].value_or(vertex);
      for (; a != b; meter.Charge(1)) a < b ? a = *dominators[a] : b = *dominators[b];
      dominators[operand] = a;
    }
    meter.Charge(1 + graph.operands(vertex).size());
    co_await meter.Checkpoint();
  }
  co_return ListOfLists<Wire>::Grouped(graph.size(), [&](const auto& add) {
    for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
      if (dominators[vertex]) add(*dominators[vertex], Wire{vertex});
    }
  });
}

// Nothing if no operand is known where it is read.
Task<std::optional<GateGraph>> ApplyContexts(const GateGraph& graph, Meter& meter) {
  const ListOfLists<Wire> dominated = co_await DominatorTree(graph, meter);
  struct Fact {
    Vertex gate;  // the highest dominator that has the vertex as an operand
    bool negated;
  };
  std::vector<std::optional<Fact>> facts(graph.size());
  std::vector<std::optional<std::vector<Wire>>> kept(graph.size());  // by gate under the root
  bool changed = false;
  const auto arrive = [&](Vertex gate) {
    std::vector<Wire>& operands = kept[gate].emplace();
    for (const Wire wire : graph.operands(gate)) {
      if (const std::optional<Fact> fact = facts[wire.vertex]) {
        operands.push_back(fact->negated == wire.negated ? graph.True() : ~graph.True());
        changed = true;
      } else {
        facts[wire.vertex] = {gate, wire.negated};
        operands.push_back(wire);
      }
    }
    meter.Charge(10 + 4 * operands.size());
    return true;
  };
  const auto leave = [&](Vertex gate) {
    for (const Wire wire : graph.operands(gate)) {
      if (facts[wire.vertex]->gate == gate) facts[wire.vertex].reset();
    }
  };
  arrive(graph.root.vertex);
  Walk(
      graph.root.vertex, [&](Vertex gate) { return dominated[gate]; }, arrive, leave, meter);
  if (!changed) co_return std::nullopt;

  GraphCopy copy(graph);
  for (Vertex gate = 0; gate < graph.size(); ++gate) {
    if (!kept[gate]) continue;
    for (Wire& wire : *kept[gate]) wire = copy[wire];
    copy.Define(gate, *std::move(kept[gate]));
    meter.Charge(20);
    co_await meter.Checkpoint();
  }
  co_return std::move(copy).Finish();
}

}  // namespace

Task<GateGraph> Tidy(GateGraph graph, Meter& meter) {
  for (int round = 0;; ++round) {
    graph = co_await MergeGates(graph, meter);
    if (round == kMostRounds || graph.is_input(graph.root.vertex)) co_return graph;
    std::optional<GateGraph> smaller = co_await ApplyContexts(graph, meter);
    if (!smaller) co_return graph;
    graph = *std::move(smaller);
  }
}

}  // namespace modelstream
