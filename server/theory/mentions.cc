#include "server/theory/mentions.h"

#include <algorithm>

namespace modelstream {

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
