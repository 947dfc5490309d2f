#include "server/solving/two_sat.h"

#include <algorithm>

#include "server/theory/list_of_lists.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// Numbers the strongly connected components so that no edge leads to a higher number (Tarjan).
Task<std::vector<uint32_t>> NumberComponents(const ListOfLists<uint32_t>& edges, Meter& meter) {
  constexpr uint32_t kNone = UINT32_MAX;
  struct Call {
    uint32_t vertex;
    uint32_t next_edge;
    uint32_t found_at;
  };
  std::vector<uint32_t> components(edges.size(), kNone);
  std::vector<uint32_t> lowest(edges.size(), kNone);
  std::vector<uint32_t> unplaced;
  std::vector<Call> calls;
  uint32_t time = 0;
  uint32_t count = 0;
  const auto enter = [&](uint32_t vertex) {
    calls.push_back({vertex, 0, lowest[vertex] = time++});
    unplaced.push_back(vertex);
  };
  for (uint32_t start = 0; start < edges.size(); ++start) {
    if (lowest[start] == kNone) enter(start);
    while (!calls.empty()) {
      auto& [vertex, next_edge, found_at] = calls.back();
      if (next_edge < edges[vertex].size()) {
        const uint32_t target = edges[vertex][next_edge];
        if (lowest[target] == kNone) {
          enter(target);  // and look at this edge again afterwards
          continue;
        }
        if (components[target] == kNone) lowest[vertex] = std::min(lowest[vertex], lowest[target]);
        ++next_edge;
        co_await Spend(meter, 1);
        continue;
      }
      if (lowest[vertex] == found_at) {
        for (; components[vertex] == kNone; unplaced.pop_back())
          components[unplaced.back()] = count;
        ++count;
      }
      calls.pop_back();
      co_await Spend(meter, 1);
    }
  }
  co_return components;
}

}  // namespace

Task<std::vector<uint32_t>> ImplicationComponents(Var num_vars,
                                                  const std::vector<BinaryClause>& clauses,
                                                  Meter& meter) {
  const auto edges = ListOfLists<uint32_t>::Grouped(2 * size_t{num_vars}, [&](const auto& add) {
    for (const auto& [a, b] : clauses) {
      add((~a).index(), b.index());
      add((~b).index(), a.index());
    }
  });
  co_await Spend(meter, 2 * (num_vars + clauses.size()));
  co_return co_await NumberComponents(edges, meter);
}

Task<std::optional<std::vector<bool>>> SolveTwoSat(Var num_vars,
                                                   const std::vector<BinaryClause>& clauses,
                                                   Meter& meter) {
  const std::vector<uint32_t> components = co_await ImplicationComponents(num_vars, clauses, meter);
  std::vector<bool> model(num_vars);
  for (Var var = 0; var < num_vars; ++var) {
    const uint32_t if_true = components[Lit(var, true).index()];
    const uint32_t if_false = components[Lit(var, false).index()];
    if (if_true == if_false) co_return std::nullopt;
    model[var] = if_true < if_false;
  }
  co_return model;
}

}  // namespace modelstream
