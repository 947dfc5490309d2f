#include "server/circuit/bottom_up/bdd.h"

#include <algorithm>
#include <utility>

#include "server/circuit/bottom_up/walk.h"

namespace modelstream {
namespace {

// A tag is kNoneLeft plus the number of variables that may still be true.
struct Conjunction {
  static constexpr uint32_t kNoneLeft = 1;
  static constexpr uint32_t kAnyNumber = UINT32_MAX;

  static bool Settle(DiagramCall& call, Diagram& result) {
    auto& [a, b, tag] = call;
    if (tag == kNoneLeft) {
      result = a & b & 1;
      return true;
    }
    if (a > b) std::swap(a, b);
    result = a == kTrueBdd || a == b ? b : 0;
    return a <= kTrueBdd || a / 2 == b / 2;
  }

  Expansion Expand(Diagram a, Diagram b) const {
    const Level level = std::min(store[a].level, store[b].level);
    const auto branch = [&](Diagram bdd, bool value) -> uint32_t {
      return store[bdd].level == level ? BranchOf(store, bdd, value) : bdd;
    };
    return {level,
            {branch(a, false), branch(b, false)},
            {branch(a, true), branch(b, true)},
            0,
            descent};
  }

  Diagram Join(Level level, Diagram low, Diagram high) {
    if (low == high) return low;
    const uint32_t odd = low & 1;
    return store.Intern({level, low ^ odd, high ^ odd}) ^ odd;
  }

  DiagramStore& store;
  uint32_t descent;
};

// What a vertex computes, and which ways making a variable true might move that.
struct Function {
  Function Negated(bool negated) const {
    return negated ? Function{bdd ^ 1, may_fall, may_rise} : *this;
  }

  Diagram bdd = kTrueBdd;
  bool may_rise = false;
  bool may_fall = false;
};

void CollectGarbage(std::span<const uint32_t> readers_to_come, std::span<Function> functions,
                    std::span<ModuleBdd> modules, DiagramStore& store) {
  std::vector<Diagram*> roots;
  roots.reserve(functions.size() + modules.size());
  for (Vertex vertex = 0; vertex < functions.size(); ++vertex) {
    if (readers_to_come[vertex] > 0) roots.push_back(&functions[vertex].bdd);
  }
  for (ModuleBdd& module : modules) roots.push_back(&module.bdd);
  store.Collect(roots);
}

}  // namespace

Task<std::vector<ModuleBdd>> BuildBdds(const Layout& layout, bool up,
                                       std::optional<uint32_t> most_true, DiagramStore& store,
                                       Meter& meter) {
  const GateGraph& graph = layout.graph;
  std::vector<Function> functions(graph.size());
  std::vector<uint32_t> readers_to_come = CountReaders(graph, meter);
  std::vector<ModuleBdd> bdds;
  std::vector<Diagram> operands;
  const Conjunction conjunction{store, most_true ? 1U : 0U};
  const uint32_t tag = most_true ? Conjunction::kNoneLeft + *most_true : Conjunction::kAnyNumber;
  for (const Module& module : layout.modules) {
    for (Level level = module.begin; level < module.end; ++level) {
      const Vertex vertex = layout.variables[level];
      Function& function = functions[vertex];
      const Function variable{store.Intern({level, kFalseBdd, kTrueBdd}), /*may_rise=*/true};
      if (graph.is_input(vertex)) {
        function = variable.Negated(!up);
      } else if (function.bdd > kTrueBdd) {
        function = variable.Negated(function.bdd % 2 != 0);
      }
    }
    for (const Vertex gate : module.gates) {
      if (store.wants_collection()) CollectGarbage(readers_to_come, functions, bdds, store);
      Function& function = functions[gate];
      operands.clear();
      for (const Wire wire : graph.operands(gate)) {
        const Function operand = functions[wire.vertex].Negated(wire.negated);
        function.may_rise |= operand.may_rise;
        function.may_fall |= operand.may_fall;
        operands.push_back(operand.bdd);
        --readers_to_come[wire.vertex];
      }
      // From the bottom up, so that each operand is put on top of what is there.
      std::ranges::stable_sort(operands, std::greater(),
                               [&](Diagram bdd) { return store[bdd].level; });
      for (const Diagram operand : operands) {
        function.bdd = co_await store.Apply(conjunction, {function.bdd, operand, tag});
        meter.Charge(20);
        co_await meter.Checkpoint();
      }
      meter.PassMilestone();
    }
    const Function& top = functions[module.top];
    const Function seen =
        top.Negated(module.top == graph.root.vertex ? graph.root.negated : top.bdd % 2 != 0);
    bdds.push_back({seen.bdd, !seen.may_fall});
  }
  co_return bdds;
}

}  // namespace modelstream
