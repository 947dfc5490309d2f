#include "server/circuit/bottom_up/modules.h"

#include <algorithm>
#include <utility>

namespace modelstream {
namespace {

// By vertex, how many of the gates under the root read it. The root counts as read.
std::vector<uint32_t> CountReaders(const GateGraph& graph, Meter& meter) {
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

// Merges each gate into its only reader, if that does not negate it. Then gathers the operands that
// are modules and have no other reader into a gate of their own, which is a module too.
Task<GateGraph> Regroup(const GateGraph& graph, bool use_modules, Meter& meter) {
  const std::vector<uint32_t> readers = CountReaders(graph, meter);
  const std::vector<bool> modules = FindModules(graph, meter);
  std::vector<bool> merged(graph.size());
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    for (const auto [operand, negated] : graph.operands(vertex)) {
      if (readers[vertex] == 0 || readers[operand] != 1) continue;
      merged[operand] = !negated && !graph.is_input(operand);
    }
  }
  GateGraph result(graph.num_vars());
  std::vector<Wire> images(graph.size());
  const auto image_of = [&](Wire wire) {
    return wire.negated ? ~images[wire.vertex] : images[wire.vertex];
  };
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    images[vertex] = {vertex};
    if (graph.is_input(vertex) || readers[vertex] == 0 || merged[vertex]) continue;
    std::vector<Wire> shared;
    std::vector<Wire> own;
    std::vector<Wire> pending(graph.operands(vertex).begin(), graph.operands(vertex).end());
    while (!pending.empty()) {
      const Wire wire = pending.back();
      pending.pop_back();
      meter.Charge(10);
      if (merged[wire.vertex]) {
        std::ranges::copy(graph.operands(wire.vertex), std::back_inserter(pending));
      } else {
        const bool is_own = use_modules && readers[wire.vertex] == 1 && modules[wire.vertex];
        (is_own ? own : shared).push_back(image_of(wire));
      }
    }
    if (!own.empty()) shared.push_back(result.And(std::move(own)));
    images[vertex] = result.And(std::move(shared));
    co_await meter.Checkpoint();
  }
  result.root = image_of(graph.root);
  if (result.is_input(result.root.vertex)) result.root = result.And({result.root, result.And({})});
  co_return result;
}

// By vertex, its operands in the order in which they are walked.
ListOfLists<Wire> OrderOperands(const GateGraph& graph, const std::vector<bool>& modules,
                                WalkOrder order, Meter& meter) {
  const std::vector<uint32_t> readers = CountReaders(graph, meter);
  // The number of leaves, if the gates of a module were written out as a tree.
  std::vector<double> sizes(graph.size());
  const auto size_of = [&](Wire wire) { return modules[wire.vertex] ? 1 : sizes[wire.vertex]; };
  const auto rank = [&](Wire wire) -> std::pair<double, double> {
    const double rarity = -1.0 * readers[wire.vertex];
    if (order == WalkOrder::kMostSharedFirst) return {rarity, size_of(wire)};
    return {order == WalkOrder::kLargestFirst ? -size_of(wire) : size_of(wire), rarity};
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

}  // namespace

Task<Layout> LayOut(const GateGraph& graph, bool use_modules, WalkOrder order, Meter& meter) {
  GateGraph regrouped = co_await Regroup(graph, use_modules, meter);
  Layout layout{std::move(regrouped)};
  const Vertex root = layout.graph.root.vertex;
  std::vector<bool> modules = FindModules(layout.graph, meter);
  if (!use_modules) std::fill(modules.begin() + graph.num_vars(), modules.end(), false);
  modules[root] = true;
  const ListOfLists<Wire> operands = OrderOperands(layout.graph, modules, order, meter);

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
    layout.modules.push_back(std::move(module));
    co_await meter.Checkpoint();
  }
  co_return layout;
}

}  // namespace modelstream
