#include "server/theory/objective.h"

#include <algorithm>
#include <utility>

#include "server/work/sort.h"

namespace modelstream {

Task<Objective> Objective::Of(const Theory& theory, const Columns& columns, const Ranking& ranking,
                              Meter& meter) {
  Objective objective(ranking.descending);
  std::vector<LiteralCost> costs;
  WideCost constant = 0;
  if (ranking.weights) {
    costs.reserve(ranking.weights->size());
    for (const LiteralCost& cost : *ranking.weights) {
      costs.push_back(cost);
      co_await Spend(meter, 1);
    }
  } else if (!theory.weighted) {
    costs.reserve(columns.size());
    for (const Var var : columns.vars()) {
      costs.push_back({Lit(var, true), 1});
      co_await Spend(meter, 1);
    }
  } else {
    ListOfLists<Lit>& helped = objective.soft_clauses_;
    costs.reserve(theory.soft_clauses.size());
    for (size_t i = 0; i < theory.soft_clauses.size(); ++i) {
      const auto clause = theory.soft_clauses[i];
      const int64_t weight = theory.soft_weights[i];
      if (clause.empty()) {
        constant += weight;
      } else if (clause.size() == 1) {
        costs.push_back({~clause[0], weight});
      } else if (weight != 0) {
        costs.push_back({Lit(theory.formula.num_vars + helped.size(), true), weight});
        helped.Add(clause);
      }
      co_await Spend(meter, 1 + clause.size());
    }
  }
  co_await objective.SetCharges(std::move(costs), constant, meter);
  objective.SetWindow(ranking);
  co_return objective;
}

Task<> Objective::SetCharges(std::vector<LiteralCost> costs, WideCost constant, Meter& meter) {
  co_await Sort(costs, meter, std::ranges::less(), &LiteralCost::lit);
  charges_.reserve(costs.size());
  for (auto next = costs.begin(); next != costs.end();) {
    const Var var = next->lit.var();
    WideCost if_true = 0;
    WideCost if_false = 0;
    for (; next != costs.end() && next->lit.var() == var; ++next) {
      (next->lit.positive() ? if_true : if_false) += next->cost;
      co_await Spend(meter, 2);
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

Task<std::optional<Objective>> ObjectiveOf(const Theory& theory, const Columns& columns,
                                           const Selection& selection, Meter& meter) {
  const Ranking* ranking = RankingOf(selection);
  if (ranking == nullptr) co_return std::nullopt;
  co_return co_await Objective::Of(theory, columns, *ranking, meter);
}

}  // namespace modelstream
