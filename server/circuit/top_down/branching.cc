#include "server/circuit/top_down/branching.h"

#include <algorithm>
#include <cmath>

#include "server/analysis/elimination.h"

namespace modelstream {
namespace {

constexpr uint32_t kWidestUsefulTree = 150;
constexpr size_t kLargestClique = 24;
constexpr double kActivityWeight = 100;
constexpr double kCentralityWeight = 300;

// A long clause has only two states, however many of its variables are assigned. So it becomes a
// chain, with a new vertex between each two links, and not a clique that would hide the structure.
Graph GraphWithChains(const Formula& formula) {
  Graph graph{formula.num_vars};
  std::vector<Var> scope;
  for (const auto clause : formula.clauses) {
    scope.clear();
    for (const Lit lit : clause) {
      if (clause.size() > kLargestClique && scope.size() == 3) {
        scope.push_back(graph.num_vars);
        graph.scopes.Add(scope);
        scope = {graph.num_vars++};
      }
      scope.push_back(lit.var());
    }
    graph.scopes.Add(scope);
  }
  return graph;
}

}  // namespace

Branching::Branching(const std::vector<bool>& shown, const std::vector<bool>& eligible) {
  candidates_.reserve(shown.size());
  for (Var var = 0; var < shown.size(); ++var) {
    assert(eligible[var] || !shown[var]);
    candidates_.push_back({shown[var], eligible[var]});
  }
}

// The narrower the tree, the more it outweighs the other scores.
Task<> Branching::FollowTreeDecomposition(const Formula& formula, int64_t max_steps, Meter& meter) {
  const Graph graph = GraphWithChains(formula);
  const std::optional<Elimination> tree =
      co_await EliminateByMinFill(graph, kWidestUsefulTree, max_steps, meter);
  if (!tree || tree->width == 0) co_return;
  const std::vector<uint32_t> depths = DepthsFromCentre(*tree, meter);
  const double connected =
      graph.num_vars - std::ranges::count(tree->parents, Elimination::kNoParent);
  const double weight =
      kCentralityWeight * std::exp(std::min(20.0, connected / tree->width)) / connected;
  const double deepest = 1 + std::ranges::max(depths);
  for (Var var = 0; var < formula.num_vars; ++var) {
    candidates_[var].centrality = weight * (1 - depths[var] / deepest);
  }
}

std::optional<Var> Branching::Choose(std::span<const Var> vars, const Splitter& splitter,
                                     const Activity& activity) const {
  const auto shown = std::ranges::find_if(vars, [&](Var var) { return candidates_[var].shown; });
  if (shown == vars.end()) return std::nullopt;
  if (by_number_) return *shown;
  Var best = *shown;
  double best_score = -1;
  for (const Var var : vars) {
    if (!candidates_[var].eligible) continue;
    const double score =
        splitter.frequency(var) + kActivityWeight * activity.of(var) + candidates_[var].centrality;
    if (score > best_score) {
      best = var;
      best_score = score;
    }
  }
  return best;
}

}  // namespace modelstream
