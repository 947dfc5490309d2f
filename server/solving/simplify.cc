#include "server/solving/simplify.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "server/solving/propagator.h"

namespace modelstream {
namespace {

// Forbids each assignment that makes an even number of `lits` true.
void AddXorClauses(std::span<const Lit> lits, Formula& formula) {
  std::vector<Lit> clause(lits.size());
  for (uint32_t truths = 0; truths < (1U << lits.size()); ++truths) {
    if (std::popcount(truths) % 2 != 0) continue;
    for (size_t i = 0; i < lits.size(); ++i) clause[i] = (truths >> i) & 1 ? ~lits[i] : lits[i];
    formula.AddClause(clause);
  }
}

}  // namespace

Task<Formula> Simplify(const Formula& formula, std::span<const Lit> assumptions, Meter& meter) {
  Formula rest;
  rest.num_vars = formula.num_vars;
  Propagator propagator(formula, meter);
  if (propagator.refuted() ||
      !std::ranges::all_of(assumptions, [&](Lit lit) { return propagator.Assume(lit); })) {
    rest.clauses.Add({});
    co_return rest;
  }
  const Assignment& fixed = propagator.assignment();
  rest.clauses.Reserve(fixed.size() + formula.clauses.size(),
                       fixed.size() + formula.clauses.items().size());
  for (Var var = 0; var < formula.num_vars; ++var) {
    const Lit lit(var, fixed.is_true(Lit(var, true)));
    if (fixed.has(var)) rest.clauses.Add(std::span(&lit, 1));
  }
  std::vector<Lit> open;
  for (const auto* constraints : {&formula.clauses, &formula.xors}) {
    for (const auto constraint : *constraints) {
      open.clear();
      size_t truths = 0;
      for (const Lit lit : constraint) {
        if (!fixed.has(lit.var())) open.push_back(lit);
        truths += fixed.is_true(lit) ? 1 : 0;
      }
      if (constraints == &formula.clauses) {
        if (truths == 0) rest.clauses.Add(open);
      } else if (!open.empty()) {
        if (truths % 2 != 0) open[0] = ~open[0];
        rest.AddXor(open);
      }
      meter.Charge(1 + constraint.size());
      co_await meter.Checkpoint();
    }
  }
  co_return rest;
}

Assignment FixedBy(const Formula& simplified) {
  Assignment fixed(simplified.num_vars);
  for (const auto clause : simplified.clauses) {
    if (clause.size() != 1) break;
    fixed.Push(clause[0]);
  }
  return fixed;
}

Formula WithHelpers(Formula formula, const ListOfLists<Lit>& soft_clauses) {
  std::vector<Lit> lits;
  for (const auto clause : soft_clauses) {
    const Lit falsified(formula.num_vars++, true);
    for (const Lit lit : clause) formula.clauses.Add({~lit, ~falsified});
    lits.assign(clause.begin(), clause.end());
    lits.push_back(falsified);
    formula.clauses.Add(lits);
  }
  return formula;
}

Formula WithoutXors(Formula formula) {
  constexpr size_t kWidest = 4;
  const ListOfLists<Lit> xors = std::exchange(formula.xors, {});
  std::vector<Lit> link;
  for (const auto constraint : xors) {
    link.clear();
    for (size_t i = 0; i < constraint.size(); ++i) {
      if (link.size() == kWidest - 1 && i + 1 < constraint.size()) {
        const Lit sum(formula.num_vars++, true);
        link.push_back(~sum);
        AddXorClauses(link, formula);
        link = {sum};
      }
      link.push_back(constraint[i]);
    }
    AddXorClauses(link, formula);
  }
  return formula;
}

}  // namespace modelstream
