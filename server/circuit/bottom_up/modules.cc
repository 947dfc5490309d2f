#include "server/circuit/bottom_up/modules.h"

#include <algorithm>
#include <utility>

#include "server/circuit/bottom_up/walk.h"
#include "server/circuit/bottom_up/weights.h"

namespace modelstream {
namespace {

// A vertex is a module if all visits to what lies under it fall within its own first visit. Inputs
// are modules.
std::vector<bool> FindModules(const GateGraph& graph, Meter& meter) {
  struct Dates {
    uint32_t first = 0;
    uint32_t left = 0;
    uint32_t last = 0;
  };
  std::vector<Dates> dates(graph.size());
  uint32_t now = dates[graph.root.vertex].first = 1;
  Walk(
      graph.root.vertex, [&](Vertex vertex) { return graph.operands(vertex); },
      [&](Vertex vertex) {
        dates[vertex].last = ++now;
        return dates[vertex].first == 0 && (dates[vertex].first = now) != 0;
      },
      [&](Vertex vertex) { dates[vertex].last = dates[vertex].left = ++now; }, meter);

  std::vector<bool> modules(graph.size());
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    Dates& own = dates[vertex];
    if (own.first == 0) continue;
    uint32_t earliest = UINT32_MAX;
    uint32_t latest = 0;
    for (const Wire operand : graph.operands(vertex)) {
      earliest = std::min(earliest, dates[operand.vertex].first);
      latest = std::max(latest, dates[operand.vertex].last);
    }
    modules[vertex] = earliest > own.first && latest < own.left;
    own.first = std::min(own.first, earliest);
    own.last = std::max(own.last, latest);
  }
  return modules;
}

// Gathers the operands of a gate that are modules and have no other reader into a gate of their
// own, which is a module too.
Task<GateGraph> GroupOwnOperands(const GateGraph& graph, Meter& meter) {
  const std::vector<uint32_t> readers = CountReaders(graph, meter);
  const std::vector<bool> modules = FindModules(graph, meter);
  GraphCopy copy(graph);
  for (Vertex vertex = graph.num_vars().value(); vertex < graph.size(); ++vertex) {
    if (readers[vertex] == 0) continue;
    std::vector<Wire> shared;
    std::vector<Wire> own;
    for (const Wire wire : graph.operands(vertex)) {
      (readers[wire.vertex] == 1 && modules[wire.vertex] ? own : shared).push_back(copy[wire]);
    }
    meter.Charge(20 + 10 * graph.operands(vertex).size());
    shared.push_back(copy.graph.And(std::move(own)));
    copy.Define(vertex, std::move(shared));
    co_await meter.Checkpoint();
  }
  co_return std::move(copy).Finish();
}

// By vertex, its operands in the order in which they are walked.
ListOfLists<Wire> OrderOperands(const GateGraph& graph, const std::vector<bool>& modules,
                                Meter& meter) {
  const std::vector<uint32_t> readers = CountReaders(graph, meter);
  // The number of leaves, if the gates of a module were written out as a tree.
  std::vector<double> sizes(graph.size());
  const auto size_of = [&](Wire wire) { return modules[wire.vertex] ? 1 : sizes[wire.vertex]; };
  const auto rank = [&](Wire wire) {
    return std::pair(-1.0 * readers[wire.vertex], size_of(wire));
  };
  ListOfLists<Wire> ordered;
  std::vector<Wire> operands;
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    operands.assign(graph.operands(vertex).begin(), graph.operands(vertex).end());
    for (const Wire operand : operands) sizes[vertex] += size_of(operand);
    std::ranges::stable_sort(operands, {}, rank);
    ordered.Add(operands);
    meter.Charge(1 + 8 * operands.size());
  }
  return ordered;
}

std::optional<double> PullOf(VariableOrder order) {
  if (order == VariableOrder::kByOpenGates) return 1;
  if (order == VariableOrder::kByInfluence) return 0.1;
  return std::nullopt;
}

}  // namespace

Task<Layout> LayOut(const GateGraph& graph, bool use_modules, VariableOrder order, Meter& meter) {
  Layout layout{graph};
  if (use_modules) layout.graph = co_await GroupOwnOperands(graph, meter);
  layout.graph.MakeRootAGate();
  const Vertex root = layout.graph.root.vertex;
  std::vector<bool> modules = FindModules(layout.graph, meter);
  if (!use_modules) std::fill(modules.begin() + graph.num_vars(), modules.end(), false);
  modules[root] = true;
  const ListOfLists<Wire> operands = OrderOperands(layout.graph, modules, meter);

  WeightOrder weights(layout.graph, meter);
  std::vector<bool> seen(layout.graph.size());
  for (Vertex top = graph.num_vars().value(); top <= root; ++top) {
    if (!modules[top]) continue;
    Module module{.top = top, .begin = layout.variables.size()};
    Walk(
        top, [&](Vertex vertex) { return operands[vertex]; },
        [&](Vertex vertex) {
          if (seen[vertex]) return false;
          seen[vertex] = true;
          if (modules[vertex]) layout.variables.push_back(vertex);
          return !modules[vertex];
        },
        [&](Vertex vertex) { module.gates.push_back(vertex); }, meter);
    module.end = layout.variables.size();
    if (const std::optional<double> pull = PullOf(order)) {
      const std::span variables = std::span(layout.variables).subspan(module.begin);
      co_await weights.Order(module.gates, variables, *pull);
    }
    layout.modules.push_back(std::move(module));
    co_await meter.Checkpoint();
  }
  co_return layout;
}

}  // namespace modelstream
