#include "server/sessions/extend.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/analysis/scopes.h"
#include "server/encode/encode.h"
#include "server/sessions/rescale.h"
#include "server/sessions/soft_clauses.h"
#include "server/theory/expression_builder.h"
#include "server/theory/mentions.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

template <typename... Parts>
absl::Status Clash(const Theory& base, Var var, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(
      "variable ", var + 1, " ", parts..., "; equal numbers are the same variable, and new ones ",
      "start at ", base.num_visible() + 1));
}

void Append(const ListOfLists<Lit>& constraints, ListOfLists<Lit>& out) {
  for (const auto constraint : constraints) out.Add(constraint);
}

// What the costs of each side are multiplied by.
struct Factors {
  int64_t base = 1;
  int64_t addition = 1;
};

absl::StatusOr<Theory> JoinFormulas(const Theory& base, const Theory& addition, Factors factors) {
  Theory theory{.formula = base.formula,
                .soft_clauses = base.soft_clauses,
                .soft_weights = base.soft_weights};
  theory.formula.num_vars = std::max(base.formula.num_vars, addition.formula.num_vars);
  Append(addition.formula.clauses, theory.formula.clauses);
  Append(addition.formula.xors, theory.formula.xors);
  if (addition.soft_weights.empty() && factors.base == 1) return theory;
  Append(addition.soft_clauses, theory.soft_clauses);
  std::vector<int64_t> added = addition.soft_weights;
  RETURN_IF_ERROR(Rescale(theory.soft_weights, factors.base));
  RETURN_IF_ERROR(Rescale(added, factors.addition));
  theory.soft_weights.insert(theory.soft_weights.end(), added.begin(), added.end());
  if (!base.soft_weights.empty() || factors.addition != 1)
    RETURN_IF_ERROR(CheckSoftWeights(theory));
  return theory;
}

Network NetworkOf(const Theory& theory) {
  if (theory.network) return *theory.network;
  Network network{.num_visible = theory.formula.num_vars, .boolean = theory.formula};
  network.domains.resize(network.num_visible);
  for (size_t i = 0; i < theory.soft_clauses.size(); ++i) {
    network.cost_functions.push_back(
        AsCostFunction(theory.soft_clauses[i], theory.soft_weights[i]));
  }
  return network;
}

bool SameValues(const Domain* a, const Domain* b) {
  const Domain boolean{.integers = {0, 1}};
  const Domain& left = a != nullptr ? *a : boolean;
  const Domain& right = b != nullptr ? *b : boolean;
  if (a == b) return true;
  if (left.symbols != right.symbols || left.size() != right.size()) return false;
  if (left.range && right.range) return left.range == right.range;
  for (size_t place = 0; !left.symbolic() && place < left.size(); ++place) {
    if (left.IntegerAt(place) != right.IntegerAt(place)) return false;
  }
  return true;
}

// A variable to which the addition gives no domain may have any in the base, as long as no table
// or expression takes its values for 0 and 1, and no clause takes it for two-valued when it is not.
absl::Status CheckDomains(const Theory& base, const Network& below, const Network& above) {
  const Var shared = std::min(below.num_visible, above.num_visible);
  std::vector<bool> in_table = VariablesBelow(above, RootsOf(above));
  for (const Relation& relation : above.relations) {
    for (const Var var : relation.scope) in_table[var] = true;
  }
  for (const CostFunction& function : above.cost_functions) {
    for (const Var var : function.scope) in_table[var] = true;
  }
  for (Var var = 0; var < shared; ++var) {
    if ((above.domains[var] || in_table[var]) &&
        !SameValues(below.domains[var].get(), above.domains[var].get())) {
      return Clash(base, var, "has other values in the base");
    }
  }
  for (const auto* constraints : {&above.boolean.clauses, &above.boolean.xors}) {
    for (const Lit lit : constraints->items()) {
      if (lit.var() < shared && below.size_of(lit.var()) != 2) {
        return Clash(base, lit.var(), "is in a clause, but is not two-valued in the base");
      }
    }
  }
  return absl::OkStatus();
}

// Moves the constraints of `part` into `whole`, whose graph `builder` adds to. Returns the
// objective.
template <typename Renumber>
std::optional<Expr> AbsorbExpressions(Network& part, const Renumber& renumber, Network& whole,
                                      ExpressionBuilder& builder) {
  const Expressions& graph = part.expressions;
  const std::vector<bool> used = graph.Below(RootsOf(part));
  std::vector<Expr> copies(graph.size());
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    if (!used[expr]) continue;
    if (graph.op(expr) == Op::kVariable) {
      const Var var = renumber(static_cast<Var>(graph.numbers(expr)[0]));
      copies[expr] = builder.PlainVariable(var, whole.domains[var].get());
      continue;
    }
    std::vector<Expr> operands;
    for (const Expr operand : graph.operands(expr)) operands.push_back(copies[operand]);
    copies[expr] =
        builder.FromParts(graph.op(expr), std::move(operands), graph.numbers(expr)).value();
  }
  for (Constraint& constraint : part.constraints) {
    constraint.condition = copies[constraint.condition];
    whole.constraints.push_back(std::move(constraint));
  }
  for (SoftConstraint& soft : part.soft_constraints) {
    soft.constraint.condition = copies[soft.constraint.condition];
    whole.soft_constraints.push_back(std::move(soft));
  }
  return part.objective ? std::optional(copies[*part.objective]) : std::nullopt;
}

// Moves `part` into `whole`, whose visible variables are there already. Its hidden ones go last,
// which keeps the literals of each clause in order.
absl::Status Absorb(Network part, int64_t factor, Network& whole, ExpressionBuilder& builder) {
  RETURN_IF_ERROR(RescalePenalties(part, factor));
  const Var first_hidden = whole.num_vars();
  whole.domains.insert(whole.domains.end(), part.domains.begin() + part.num_visible,
                       part.domains.end());
  const auto renumber = [&](Var var) {
    return var < part.num_visible ? var.value() : var - part.num_visible + first_hidden;
  };
  const auto move_tables = [&](auto& tables, auto& out) {
    for (auto& table : tables) {
      std::ranges::transform(table.scope, table.scope.begin(), renumber);
      out.push_back(std::move(table));
    }
  };
  move_tables(part.relations, whole.relations);
  move_tables(part.cost_functions, whole.cost_functions);
  std::vector<Lit> lits;
  for (const auto kind : {&Formula::clauses, &Formula::xors}) {
    for (const auto constraint : part.boolean.*kind) {
      lits.clear();
      for (const Lit lit : constraint) lits.emplace_back(renumber(lit.var()), lit.positive());
      (whole.boolean.*kind).Add(lits);
    }
  }
  whole.boolean.num_vars = whole.num_vars();
  if (part.cost_bound) {
    whole.cost_bound = std::min(*part.cost_bound, whole.cost_bound.value_or(INT64_MAX));
  }
  if (const std::optional<Expr> objective = AbsorbExpressions(part, renumber, whole, builder)) {
    std::vector<Addend> addends = {{factor, *objective}};
    if (whole.objective) addends.push_back({1, *whole.objective});
    whole.objective = builder.Sum(std::move(addends));
  }
  return builder.overflowed() ? CostsOverflow() : absl::OkStatus();
}

bool HasCosts(const Network& network) {
  return !network.cost_functions.empty() || network.has_expression_costs();
}

absl::StatusOr<Theory> JoinNetworks(const Theory& base, const Theory& addition, Factors factors,
                                    const ReadLimits& limits) {
  Network below = NetworkOf(base);
  Network above = NetworkOf(addition);
  if (!addition.network) {
    // A formula's literals mean "the second value", whichever two the base has.
    for (Var var = 0; var < std::min(below.num_visible, above.num_visible); ++var) {
      if (below.size_of(var) == 2) above.domains[var] = below.domains[var];
    }
  }
  RETURN_IF_ERROR(CheckDomains(base, below, above));
  if ((below.cost_bound && HasCosts(above)) || (above.cost_bound && HasCosts(below))) {
    return absl::InvalidArgumentError(
        "one of the two theories has a bound on its costs, which the other's costs would count "
        "against; add only hard constraints, or give weights with the query");
  }
  Network whole{.num_visible = std::max(below.num_visible, above.num_visible)};
  for (Var var = 0; var < whole.num_visible; ++var) {
    whole.domains.push_back((var < below.num_visible ? below : above).domains[var]);
  }
  ExpressionBuilder builder(whole.expressions);
  RETURN_IF_ERROR(Absorb(std::move(below), factors.base, whole, builder));
  RETURN_IF_ERROR(Absorb(std::move(above), factors.addition, whole, builder));
  return Encode(std::move(whole),
                {.max_variables = limits.max_variables, .max_table_cells = limits.max_table_cells});
}

// Beside a theory that maximizes, the other's costs are penalties, and so are taken off.
absl::StatusOr<int64_t> FactorOf(const Theory& part, int scale, bool maximize) {
  const int64_t factor = UnitsPerOne(scale - part.cost_scale);
  if (part.maximize == maximize || !part.weighted) return factor;
  if (!part.network || !part.network->objective) return -factor;
  return absl::InvalidArgumentError(
      "one of the two theories minimizes and the other maximizes; negate one objective");
}

}  // namespace

absl::StatusOr<Names> ExtendNames(const Theory& base, const Names& added, Var count) {
  Names names = base.names;
  for (Var var = 0; var < count && !added.empty(); ++var) {
    const std::string_view name = added.Of(var);
    if (name.empty() || name == base.names.Of(var)) continue;
    if (const absl::StatusOr<Var> bearer = base.names.Find(name); bearer.ok()) {
      return Clash(base, var, "is named ", Quoted(name), ", as variable ", *bearer + 1,
                   " is in the base");
    }
    if (!names.Add(var, std::string(name))) {
      return Clash(base, var, "is named ", Quoted(name), ", but ", Quoted(base.names.Of(var)),
                   " in the base");
    }
  }
  return names;
}

absl::StatusOr<Theory> Extend(const Theory& base, const Theory& addition,
                              const ReadLimits& limits) {
  ASSIGN_OR_RETURN(Names names, ExtendNames(base, addition.names, addition.num_visible()));
  const int scale = std::max(base.cost_scale, addition.cost_scale);
  const bool maximize = base.maximize || addition.maximize;
  Factors factors;
  ASSIGN_OR_RETURN(factors.base, FactorOf(base, scale, maximize));
  ASSIGN_OR_RETURN(factors.addition, FactorOf(addition, scale, maximize));
  ASSIGN_OR_RETURN(Theory theory, base.network || addition.network
                                      ? JoinNetworks(base, addition, factors, limits)
                                      : JoinFormulas(base, addition, factors));
  theory.weighted = base.weighted || addition.weighted;
  theory.cost_scale = scale;
  theory.maximize = maximize;
  theory.names = std::move(names);
  theory.metadata = base.metadata;
  theory.metadata.Merge(addition.metadata);
  SetOrigins(JoinOrigins(base, addition), theory);
  theory.projection = addition.projection ? addition.projection : base.projection;
  return theory;
}

}  // namespace modelstream
