#include "server/sessions/extend.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/encode/encode.h"
#include "server/sessions/soft_clauses.h"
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

absl::StatusOr<Theory> JoinFormulas(const Theory& base, const Theory& addition) {
  Theory theory{.formula = base.formula,
                .soft_clauses = base.soft_clauses,
                .soft_weights = base.soft_weights};
  theory.formula.num_vars = std::max(base.formula.num_vars, addition.formula.num_vars);
  Append(addition.formula.clauses, theory.formula.clauses);
  Append(addition.formula.xors, theory.formula.xors);
  Append(addition.soft_clauses, theory.soft_clauses);
  theory.soft_weights.insert(theory.soft_weights.end(), addition.soft_weights.begin(),
                             addition.soft_weights.end());
  if (!base.soft_weights.empty() && !addition.soft_weights.empty()) {
    RETURN_IF_ERROR(CheckSoftWeights(theory));
  }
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
  return a == b || (left.integers == right.integers && left.symbols == right.symbols);
}

// A variable to which the addition gives no domain may have any in the base, as long as no table
// takes its values for 0 and 1, and no clause takes it for two-valued when it is not.
absl::Status CheckDomains(const Theory& base, const Network& below, const Network& above) {
  const Var shared = std::min(below.num_visible, above.num_visible);
  std::vector<bool> in_table(above.num_vars());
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

// Moves `part` into `whole`, whose visible variables are there already. Its hidden ones go last,
// which keeps the literals of each clause in order.
void Absorb(Network part, Network& whole) {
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
}

absl::StatusOr<Theory> JoinNetworks(const Theory& base, const Theory& addition,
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
  if ((below.cost_bound && !above.cost_functions.empty()) ||
      (above.cost_bound && !below.cost_functions.empty())) {
    return absl::InvalidArgumentError(
        "one of the two theories has a bound on its costs, which the other's costs would count "
        "against; add only hard constraints, or give weights with the query");
  }
  Network whole{.num_visible = std::max(below.num_visible, above.num_visible)};
  for (Var var = 0; var < whole.num_visible; ++var) {
    whole.domains.push_back((var < below.num_visible ? below : above).domains[var]);
  }
  Absorb(std::move(below), whole);
  Absorb(std::move(above), whole);
  return Encode(std::move(whole),
                {.max_variables = limits.max_variables, .max_table_cells = limits.max_table_cells});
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
  ASSIGN_OR_RETURN(Theory theory, base.network || addition.network
                                      ? JoinNetworks(base, addition, limits)
                                      : JoinFormulas(base, addition));
  theory.weighted = base.weighted || addition.weighted;
  theory.names = std::move(names);
  theory.projection = addition.projection ? addition.projection : base.projection;
  return theory;
}

}  // namespace modelstream
