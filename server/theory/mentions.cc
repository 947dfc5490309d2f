#include "server/theory/mentions.h"

#include <algorithm>

namespace modelstream {

std::vector<Expr> RootsOf(const Network& network) {
  std::vector<Expr> roots;
  roots.reserve(network.constraints.size() + network.soft_constraints.size() + 1);
  for (const Constraint& constraint : network.constraints) roots.push_back(constraint.condition);
  for (const auto& soft : network.soft_constraints) roots.push_back(soft.constraint.condition);
  if (network.objective) roots.push_back(*network.objective);
  return roots;
}

void MarkMentioned(const Theory& theory, std::vector<bool>& marks) {
  const auto mark = [&](Var var) {
    if (var < theory.num_visible()) marks[var] = true;
  };
  const Formula& formula = theory.network ? theory.network->boolean : theory.formula;
  for (const Lit lit : formula.clauses.items()) mark(lit.var());
  for (const Lit lit : formula.xors.items()) mark(lit.var());
  if (!theory.network) {
    for (const Lit lit : theory.soft_clauses.items()) mark(lit.var());
    return;
  }
  const Network& network = *theory.network;
  for (const Relation& relation : network.relations) std::ranges::for_each(relation.scope, mark);
  for (const CostFunction& costs : network.cost_functions) std::ranges::for_each(costs.scope, mark);
  const Expressions& graph = network.expressions;
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    if (graph.op(expr) == Op::kVariable) mark(static_cast<Var>(graph.numbers(expr)[0]));
  }
}

}  // namespace modelstream
