#include "server/encode/costs.h"

#include <utility>

namespace modelstream {
namespace {

// The engines add up soft clauses in any combination, not knowing which exclude each other.
class CostSpan {
 public:
  void Note(Wide weight) { (weight < 0 ? least_ : greatest_) += weight; }

  absl::Status status() const {
    if (Fits64(least_) && Fits64(greatest_)) return absl::OkStatus();
    return absl::InvalidArgumentError(
        "the sum of the costs could overflow 64 signed bits; scale the costs down");
  }

 private:
  Wide least_ = 0;
  Wide greatest_ = 0;
};

void AddSoftClauses(const CostFunction& function, Theory& theory, FormulaWriter& writer) {
  const size_t arity = function.scope.size();
  if (!writer.Keep(arity * function.costs.size())) return;
  if (function.default_cost != 0) theory.AddSoftClause({}, function.default_cost);
  std::vector<Lit> clause(arity);
  for (size_t row = 0; row < function.costs.size(); ++row) {
    if (function.costs[row] == function.default_cost) continue;
    for (size_t i = 0; i < arity; ++i) {
      clause[i] = ~theory.encoding->LitOf(function.scope[i], (*function.tuples)[row * arity + i]);
    }
    theory.AddSoftClause(clause, function.costs[row] - function.default_cost);
  }
}

}  // namespace

absl::Status EncodeCostFunctions(const Network& network, Theory& theory, FormulaWriter& writer) {
  CostSpan span;
  for (const CostFunction& function : network.cost_functions) {
    span.Note(function.default_cost);
    for (const int64_t cost : function.costs) span.Note(Wide{cost} - function.default_cost);
  }
  if (!span.status().ok()) return span.status();
  for (const CostFunction& function : network.cost_functions) {
    AddSoftClauses(function, theory, writer);
  }
  return absl::OkStatus();
}

absl::Status EncodeExpressionCosts(const Network& network, ExpressionEncoder& encoder,
                                   Theory& theory, FormulaWriter& writer) {
  LinearForm cost;
  writer.SetSource(ClauseSource::Kind::kObjective);
  if (network.objective) cost = encoder.ValueOf(*network.objective);
  size_t index = 0;
  for (const auto& [constraint, weight] : network.soft_constraints) {
    writer.SetSource(ClauseSource::Kind::kSoftConstraint, index++);
    cost.constant += weight;
    cost.Add(-Wide{weight}, encoder.ValueOf(constraint.condition));
  }
  writer.SetSource(ClauseSource::Kind::kObjective);
  cost.Normalize();

  std::vector<std::pair<Lit, Wide>> charges = {{kTrue, cost.Bounds().low}};
  for (const LinearTerm& term : cost.terms) {
    Wide below = 0;
    for (const auto [height, reached] : term.Stairs(1)) {
      charges.emplace_back(reached, height - std::exchange(below, height));
    }
  }
  CostSpan span;
  for (const int64_t weight : theory.soft_weights) span.Note(weight);
  for (const auto& [lit, weight] : charges) span.Note(weight);
  if (!span.status().ok()) return span.status();
  for (const auto& [lit, weight] : charges) {
    if (lit == kFalse || weight == 0) continue;
    Lit unpaid = ~lit;
    theory.AddSoftClause({&unpaid, lit == kTrue ? 0U : 1U}, static_cast<int64_t>(weight));
  }
  return absl::OkStatus();
}

std::vector<CostHelper> CostHelpersOf(const Network& network, const Encoding& encoding,
                                      Integers& integers) {
  const Expressions& graph = network.expressions;
  std::vector<bool> is_added(graph.size());
  if (network.objective) is_added[*network.objective] = true;
  for (const SoftConstraint& soft : network.soft_constraints)
    is_added[soft.constraint.condition] = true;
  std::vector<CostHelper> helpers;
  for (Expr expr = graph.size(); expr-- > 0;) {
    if (!is_added[expr] || graph.bounds(expr).size() == 1) continue;
    if (graph.op(expr) == Op::kSum) {
      for (const Expr operand : graph.operands(expr)) is_added[operand] = true;
      continue;
    }
    const LinearForm& form = integers.FormOf(expr);
    if (form.terms.size() != 1) continue;
    for (const auto [height, reached] : form.terms[0].Stairs(1)) {
      const Wide value = form.Bounds().low + height;
      if (IsConstant(reached) || reached.var() < encoding.num_vars() || !Fits64(value)) continue;
      helpers.push_back({reached, expr, static_cast<int64_t>(value)});
    }
  }
  return helpers;
}

void BoundSoftClauses(const Theory& theory, int64_t bound, Integers& integers) {
  Wide greatest = 0;
  for (const int64_t weight : theory.soft_weights) greatest += std::max<int64_t>(weight, 0);
  if (greatest < bound) return;
  LinearForm cost;
  for (size_t i = 0; i < theory.soft_clauses.size(); ++i) {
    const std::span<const Lit> clause = theory.soft_clauses[i];
    cost.Add(theory.soft_weights[i], ~integers.logic().Or({clause.begin(), clause.end()}));
  }
  cost.Normalize();
  integers.MakeSum(std::move(cost)).RequireAtMost(Wide{bound} - 1, integers.linears());
}

}  // namespace modelstream
