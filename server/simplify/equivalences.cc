#include "server/simplify/equivalences.h"

#include <algorithm>
#include <utility>

#include "server/solving/two_sat.h"

namespace modelstream {

Task<> SubstituteEquivalences(Reduction& reduction, Meter& meter) {
  const Formula& formula = reduction.formula;
  std::vector<Role>& roles = reduction.roles;
  assert(formula.xors.empty());
  std::vector<BinaryClause> binaries;
  for (const auto clause : formula.clauses) {
    if (clause.size() == 2) binaries.emplace_back(clause[0], clause[1]);
  }
  const std::vector<uint32_t> components =
      co_await ImplicationComponents(formula.num_vars, binaries, meter);
  co_await meter.Checkpoint();

  // The variable that matters most to a row speaks for its class.
  std::vector<std::optional<Lit>> leaders(components.size());
  bool found = false;
  for (Var var = 0; var < formula.num_vars; ++var) {
    const Lit lit(var, true);
    if (components[lit.index()] == components[(~lit).index()]) co_return reduction.Refute();
    std::optional<Lit>& leader = leaders[components[lit.index()]];
    found |= leader.has_value();
    if (leader && roles[leader->var()] >= roles[var]) continue;
    leader = lit;
    leaders[components[(~lit).index()]] = ~lit;
  }
  meter.Charge(formula.num_vars);
  if (!found) co_return;

  const auto leader_of = [&](Lit lit) { return *leaders[components[lit.index()]]; };
  for (Var var = 0; var < formula.num_vars; ++var) {
    const Lit leader = leader_of(Lit(var, true));
    if (leader.var() != var && std::exchange(roles[var], Role::kGone) == Role::kShown) {
      reduction.copies.push_back({var, leader});
    }
  }
  Formula rewritten{.num_vars = formula.num_vars};
  std::vector<Lit> lits;
  for (const auto clause : formula.clauses) {
    lits.resize(clause.size());
    std::ranges::transform(clause, lits.begin(), leader_of);
    rewritten.AddClause(lits);
    meter.Charge(2 * clause.size());
    co_await meter.Checkpoint();
  }
  reduction.formula = std::move(rewritten);
}

}  // namespace modelstream
