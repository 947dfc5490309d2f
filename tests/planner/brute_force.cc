#include "tests/planner/brute_force.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

namespace modelstream::testing {
namespace {

struct Model {
  bool Has(Lit lit) const { return values[lit.var()] == lit.positive(); }
  bool HasAll(std::span<const Lit> lits) const {
    return std::ranges::all_of(lits, [&](Lit lit) { return Has(lit); });
  }
  int64_t Count(std::span<const Lit> lits) const {
    return std::ranges::count_if(lits, [&](Lit lit) { return Has(lit); });
  }

  std::vector<bool> values;
  __int128 own_cost = 0;
};

// Tries each value of each variable, and checks a constraint at its last variable.
std::vector<Model> ModelsOf(const Formula& formula) {
  std::vector<std::vector<std::pair<std::span<const Lit>, bool>>> due(formula.num_vars + 1);
  for (const bool is_xor : {false, true}) {
    for (const auto lits : is_xor ? formula.xors : formula.clauses) {
      due[lits.empty() ? 0 : lits.back().var() + 1].emplace_back(lits, is_xor);
    }
  }
  std::vector<Model> models;
  Model model{std::vector<bool>(formula.num_vars)};
  const std::function<void(Var)> extend = [&](Var var) {
    for (const auto& [lits, is_xor] : due[var]) {
      if (is_xor ? model.Count(lits) % 2 == 0 : model.Count(lits) == 0) return;
    }
    if (var == formula.num_vars) return models.push_back(model);
    for (const bool value : {false, true}) {
      model.values[var] = value;
      extend(var + 1);
    }
  };
  extend(0);
  return models;
}

std::optional<size_t> FindTuple(const std::vector<Var>& scope, const Tuples& tuples,
                                const std::vector<ValueIndex>& values) {
  for (size_t i = 0; i * scope.size() < tuples->size(); ++i) {
    const auto tuple = std::span(*tuples).subspan(i * scope.size(), scope.size());
    if (std::ranges::equal(scope, tuple, {}, [&](Var var) { return values[var]; })) return i;
  }
  return std::nullopt;
}

std::vector<Model> ModelsOf(const Network& network, const Encoding& encoding) {
  std::vector<Model> models;
  for (std::vector<ValueIndex> values(network.num_vars());;) {
    Model model{std::vector<bool>(encoding.num_vars())};
    for (Var var = 0; var < values.size(); ++var) {
      const Lit lit = encoding.LitOf(var, values[var]);
      model.values[lit.var()] = lit.positive();
    }
    for (const CostFunction& function : network.cost_functions) {
      const auto listed = FindTuple(function.scope, function.tuples, values);
      model.own_cost += listed ? function.costs[*listed] : function.default_cost;
    }
    bool allowed = model.own_cost < network.cost_bound.value_or(INT64_MAX);
    for (const Relation& relation : network.relations) {
      allowed &= FindTuple(relation.scope, relation.tuples, values).has_value() == relation.allowed;
    }
    const auto holds = [&](Lit lit) { return (values[lit.var()] == 1) == lit.positive(); };
    for (const auto clause : network.boolean.clauses) allowed &= std::ranges::any_of(clause, holds);
    for (const auto parity : network.boolean.xors) {
      allowed &= std::ranges::count_if(parity, holds) % 2 != 0;
    }
    if (allowed) models.push_back(model);
    Var var = 0;
    for (; var < values.size() && ++values[var] == network.size_of(var); ++var) values[var] = 0;
    if (var == values.size()) return models;
  }
}

std::vector<Model> ModelsOf(const std::vector<Solution>& solutions, const Encoding& encoding) {
  std::vector<Model> models;
  for (const auto& [places, cost] : solutions) {
    Model& model = models.emplace_back(Model{.own_cost = cost});
    for (Var var = 0; var < places.size(); ++var) {
      const bool digits = encoding.two_valued(var) || encoding.binary(var);
      for (uint64_t i = 0; i < encoding.end(var) - encoding.begin(var); ++i) {
        model.values.push_back(digits ? (places[var] >> i & 1) != 0 : places[var] == i);
      }
    }
  }
  return models;
}

std::string Bits(const Model& model, std::span<const Var> vars) {
  std::string bits;
  for (const Var var : vars) bits += model.values[var] ? '1' : '0';
  return bits;
}

std::vector<Model> KeepMinimal(const std::vector<Model>& models, const Minimality& goal) {
  std::map<std::string, std::set<std::string>> by_given;
  for (const Model& model : models)
    by_given[Bits(model, goal.given)].insert(Bits(model, goal.over));
  std::vector<Model> kept;
  for (const Model& model : models) {
    const std::string own = Bits(model, goal.over);
    const auto beats = [&](const std::string& other) {
      return other != own && std::ranges::equal(goal.maximal ? own : other,
                                                goal.maximal ? other : own, std::less_equal());
    };
    if (std::ranges::none_of(by_given[Bits(model, goal.given)], beats) &&
        model.HasAll(goal.containing) &&
        std::ranges::count(own, goal.maximal ? '0' : '1') <= goal.max_size.value_or(INT64_MAX)) {
      kept.push_back(model);
    }
  }
  return kept;
}

int64_t CostOf(const Model& model, const Theory& theory, const Query& query,
               const Ranking& ranking) {
  __int128 cost = 0;
  if (ranking.weights) {
    for (const auto [lit, weight] : *ranking.weights) cost += model.Has(lit) ? weight : 0;
  } else if (!theory.weighted) {
    cost = std::ranges::count(Bits(model, query.columns.vars()), '1');
  } else if (theory.network) {
    cost = model.own_cost;
  } else {
    for (size_t i = 0; i < theory.soft_clauses.size(); ++i) {
      cost += model.Count(theory.soft_clauses[i]) == 0 ? theory.soft_weights[i] : 0;
    }
  }
  return static_cast<int64_t>(cost);
}

}  // namespace

std::vector<Line> Expected(const Theory& theory, const Query& query, const Selection& selection,
                           const std::vector<Solution>* solutions) {
  std::vector<Model> models = solutions != nullptr ? ModelsOf(*solutions, *theory.encoding)
                              : theory.network     ? ModelsOf(*theory.network, *theory.encoding)
                                                   : ModelsOf(theory.formula);
  std::erase_if(models, [&](const Model& model) { return !model.HasAll(query.assumptions); });
  if (const auto* goal = std::get_if<Minimality>(&selection)) models = KeepMinimal(models, *goal);

  const Ranking* ranking = RankingOf(selection);
  std::map<std::string, int64_t> costs;
  for (const Model& model : models) {
    const int64_t cost = ranking != nullptr ? CostOf(model, theory, query, *ranking) : 0;
    int64_t& best = costs.emplace(Bits(model, query.columns.vars()), cost).first->second;
    best = ranking != nullptr && ranking->descending ? std::max(best, cost) : std::min(best, cost);
  }
  std::vector<Line> lines;
  for (const auto& [bits, cost] : costs) {
    if (ranking == nullptr ||
        (cost >= ranking->min_cost.value_or(cost) && cost <= ranking->max_cost.value_or(cost))) {
      lines.push_back({cost, bits});
    }
  }
  std::ranges::sort(lines);
  if (ranking != nullptr && ranking->optimal_only && !lines.empty()) {
    const int64_t best = ranking->descending ? lines.back().cost : lines.front().cost;
    std::erase_if(lines, [&](const Line& line) { return line.cost != best; });
  }
  return lines;
}

double Unevenness(const std::vector<Line>& draws, const std::vector<Line>& rows) {
  std::map<Line, double> counts;
  for (const Line& draw : draws) ++counts[draw];
  if (counts.size() != rows.size()) return HUGE_VAL;
  const double expected = static_cast<double>(draws.size()) / rows.size();
  double statistic = 0;
  for (const Line& row : rows)
    statistic += (counts[row] - expected) * (counts[row] - expected) / expected;
  return (statistic - (rows.size() - 1)) / std::sqrt(2.0 * rows.size());
}

std::vector<Line> Expand(std::vector<Line> cubes) {
  for (size_t i = 0; i < cubes.size(); ++i) {
    for (size_t at = 0; (at = cubes[i].bits.find('-', at)) != std::string::npos;) {
      cubes[i].bits[at] = '1';
      cubes.push_back(cubes[i]);
      cubes[i].bits[at] = '0';
    }
  }
  std::ranges::sort(cubes);
  return cubes;
}

}  // namespace modelstream::testing
