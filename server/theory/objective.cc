#include "server/theory/objective.h"

#include <algorithm>
#include <utility>

namespace modelstream {

Objective::Objective(const Theory& theory, const Columns& columns, const Ranking& ranking)
    : descending_(ranking.descending) {
  std::vector<LiteralCost> costs;
  WideCost constant = 0;
  if (ranking.weights) {
    costs = *ranking.weights;
  } else if (!theory.weighted) {
    for (const Var var : columns.vars()) costs.push_back({Lit(var, true), 1});
  } else {
    for (size_t i = 0; i < theory.soft_clauses.size(); ++i) {
      const auto clause = theory.soft_clauses[i];
      const int64_t weight = theory.soft_weights[i];
      if (clause.empty()) {
        constant += weight;
      } else if (clause.size() == 1) {
        costs.push_back({~clause[0], weight});
      } else if (weight != 0) {
        costs.push_back({Lit(theory.formula.num_vars + soft_clauses_.size(), true), weight});
        soft_clauses_.Add(clause);
      }
    }
  }
  SetCharges(std::move(costs), constant);
  SetWindow(ranking);
}

void Objective::SetCharges(std::vector<LiteralCost> costs, WideCost constant) {
  std::ranges::sort(costs, {}, &LiteralCost::lit);
  for (auto next = costs.begin(); next != costs.end();) {
    const Var var = next->lit.var();
    WideCost if_true = 0;
    WideCost if_false = 0;
    for (; next != costs.end() && next->lit.var() == var; ++next) {
      (next->lit.positive() ? if_true : if_false) += next->cost;
    }
    const bool true_is_worse = (if_true > if_false) != descending_;
    constant += true_is_worse ? if_false : if_true;
    const auto gap =
        static_cast<Penalty>(std::max(if_true, if_false) - std::min(if_true, if_false));
    if (gap != 0) charges_.push_back({Lit(var, true_is_worse), gap});
  }
  best_ = static_cast<int64_t>(constant);
}

void Objective::SetWindow(const Ranking& ranking) {
  const WideCost low = WideCost{ranking.min_cost.value_or(INT64_MIN)} - best_;
  const WideCost high = WideCost{ranking.max_cost.value_or(INT64_MAX)} - best_;
  const WideCost floor = std::max<WideCost>(0, descending_ ? -high : low);
  const WideCost ceiling = descending_ ? -low : high;
  if (floor > ceiling) return;
  window_ = {static_cast<Penalty>(floor), static_cast<Penalty>(ceiling)};
  if (ranking.likelihood) {
    window_->tied_from = std::max<int64_t>(0, ranking.likelihood->impossible - best_);
  }
}

}  // namespace modelstream
