#include "server/sessions/narrow.h"

#include <algorithm>
#include <array>
#include <utility>

#include "server/encode/encode.h"
#include "server/sessions/extend.h"
#include "server/sessions/rescale.h"
#include "server/sessions/soft_clauses.h"
#include "server/theory/expression_builder.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Of a condition that only asks whether one variable has one of some values.
struct ValueFilter {
  Var var;
  std::vector<bool> passes;  // by place
};

// A symbolic variable appears as an element of its symbols.
std::optional<ValueFilter> AsValueFilter(const Expressions& graph, Expr condition,
                                         const Theory& theory) {
  const bool is_in = graph.op(condition) == Op::kIn;
  const Expr value = is_in ? graph.operands(condition)[0] : condition;
  const bool is_element = graph.op(value) == Op::kElement && !graph.partial(value);
  const Expr variable = is_element ? graph.operands(value)[0] : value;
  if (graph.op(variable) != Op::kVariable) return std::nullopt;
  ValueFilter filter{static_cast<Var>(graph.numbers(variable)[0])};
  if (theory.encoding && theory.encoding->binary(filter.var)) return std::nullopt;
  const Domain* domain = DomainOf(theory, filter.var);
  const std::vector<Range> ranges = is_in ? graph.ranges(condition) : std::vector{Range{1, 1}};
  for (int64_t place = 0; std::cmp_less(place, domain != nullptr ? domain->size() : 2); ++place) {
    int64_t number = domain != nullptr && !domain->symbolic() ? domain->IntegerAt(place) : place;
    if (is_element) {
      const Expr item = graph.operands(value)[1 + number];
      if (graph.op(item) != Op::kConstant) return std::nullopt;
      number = graph.numbers(item)[0];
    }
    filter.passes.push_back(Contains(ranges, number));
  }
  return filter;
}

void AddAssumptions(const ValueFilter& filter, bool holds, const Theory& theory,
                    std::vector<Lit>& lits) {
  const bool one_left = std::ranges::count(filter.passes, holds) == 1;
  for (ValueIndex place = 0; place < filter.passes.size(); ++place) {
    const Lit lit =
        theory.encoding ? theory.encoding->LitOf(filter.var, place) : Lit(filter.var, place == 1);
    if ((filter.passes[place] == holds) == one_left) lits.push_back(one_left ? lit : ~lit);
  }
}

}  // namespace

std::optional<std::vector<Lit>> AsAssumptions(const Conditions& conditions, const Theory& theory) {
  const Expressions& graph = conditions.graph;
  std::vector<Lit> lits;
  std::vector<std::pair<Expr, bool>> pending;
  pending.reserve(conditions.roots.size());
  for (const Expr root : conditions.roots) pending.emplace_back(root, true);
  // Each filter takes time for every value of its variable, so many are left to the encoder.
  int64_t budget = 1'000'000;
  while (!pending.empty()) {
    const auto [expr, holds] = pending.back();
    pending.pop_back();
    const Op op = graph.op(expr);
    if (--budget < 0) return std::nullopt;
    if (op == Op::kNot || op == (holds ? Op::kAnd : Op::kOr)) {
      for (const Expr operand : graph.operands(expr))
        pending.emplace_back(operand, holds != (op == Op::kNot));
      continue;
    }
    const std::optional<ValueFilter> filter = AsValueFilter(graph, expr, theory);
    if (!filter) return std::nullopt;
    budget -= std::ssize(filter->passes);
    AddAssumptions(*filter, holds, theory, lits);
  }
  return lits;
}

absl::StatusOr<Theory> Narrow(const Theory& theory, Conditions conditions,
                              const ReadLimits& limits) {
  Network added{.num_visible = theory.num_visible(), .expressions = std::move(conditions.graph)};
  if (theory.network) added.domains = theory.network->domains;
  added.domains.resize(added.num_visible);
  added.boolean.num_vars = added.num_visible;
  for (const Expr root : conditions.roots) added.constraints.push_back({root});
  Theory addition{.network = std::move(added)};
  if (!theory.network) {
    ASSIGN_OR_RETURN(Theory alone,
                     Encode(*addition.network, {.max_variables = limits.max_variables,
                                                .max_table_cells = limits.max_table_cells}));
    if (alone.formula.num_vars == theory.num_visible())
      addition = {.formula = std::move(alone.formula)};
  }
  // A condition is none of the author's constraints.
  addition.origins.emplace();
  return Extend(theory, addition, limits);
}

std::vector<Lit> BitsOf(ValueTest test, const Encoding& encoding) {
  std::vector<Lit> bits;
  for (Var bit = encoding.begin(test.var); bit < encoding.end(test.var); ++bit, test.place /= 2)
    bits.emplace_back(bit, test.place % 2 == 1);
  return bits;
}

void Exclude(std::span<const ValueTest> values, Theory& theory) {
  Network& network = *theory.network;
  ExpressionBuilder builder(network.expressions);
  for (const ValueTest test : values) {
    std::vector<Lit> clause = BitsOf(test, *theory.encoding);
    for (Lit& bit : clause) bit = ~bit;
    theory.formula.clauses.Add(clause);
    const Domain* domain = network.domains[test.var].get();
    const Expr value = builder.Constant(domain->IntegerAt(test.place));
    network.constraints.push_back(
        {builder.Not(builder.Equal(builder.PlainVariable(test.var, domain), value))});
  }
}

Theory WithValueTests(Theory theory, std::span<const ValueTest> tests) {
  Formula& formula = theory.formula;
  for (const ValueTest test : tests) {
    const Lit holds(formula.num_vars++, true);
    std::vector<Lit> clause = BitsOf(test, *theory.encoding);
    for (Lit& bit : clause) {
      formula.clauses.Add(std::array{bit, ~holds});
      bit = ~bit;
    }
    clause.push_back(holds);
    formula.clauses.Add(clause);
  }
  return theory;
}

absl::Status ReplaceCosts(std::span<const LiteralCost> costs, std::span<const ValueTest> tests,
                          Theory& theory) {
  theory.soft_clauses = {};
  theory.soft_weights.clear();
  for (auto [lit, cost] : costs) {
    std::vector<Lit> clause = {~lit};
    if (lit.var() >= theory.formula.num_vars) {
      clause = BitsOf(tests[lit.var() - theory.formula.num_vars], *theory.encoding);
      for (Lit& bit : clause) bit = ~bit;
      if (!lit.positive()) {
        theory.AddSoftClause({}, cost);
        RETURN_IF_ERROR(Rescale({&cost, 1}, -1));
      }
    }
    theory.AddSoftClause(clause, cost);
  }
  return CheckSoftWeights(theory);
}

}  // namespace modelstream
