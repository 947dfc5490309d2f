#include "server/enumerate/conflicts/rotation.h"

#include <algorithm>
#include <utility>

namespace modelstream {

ModelRotation::ModelRotation(const Formula& formula, const Columns& switches, Meter& meter)
    : formula_(formula),
      switches_(switches),
      meter_(meter),
      clauses_with_(ListOfLists<uint32_t>::Grouped(
          2 * size_t{formula.num_vars},
          [&](auto add) {
            for (uint32_t clause = 0; clause < formula.clauses.size(); ++clause) {
              for (const Lit lit : formula.clauses[clause]) add(lit.index(), clause);
            }
          })),
      owners_(formula.clauses.size(), Columns::kHidden),
      values_(formula.num_vars) {
  for (Column candidate = 0; candidate < switches.size(); ++candidate) {
    const Lit off(switches.var(candidate), true);
    if (!clauses_with_[(~off).index()].empty()) continue;
    for (const uint32_t clause : clauses_with_[off.index()]) owners_[clause] = candidate;
  }
  meter.Charge(2 * formula.size());
}

Column ModelRotation::Flip(Turn& turn, std::span<const uint32_t> before) {
  const Lit lost(turn.flipped, values_[turn.flipped]);
  values_[turn.flipped].flip();
  const auto is_true = [&](Lit lit) { return values_[lit.var()] == lit.positive(); };
  Column owner = Columns::kHidden;
  for (const auto clauses : {before, clauses_with_[lost.index()]}) {
    for (const uint32_t clause : clauses) {
      const std::span<const Lit> lits = formula_.clauses[clause];
      const auto satisfying = std::ranges::find_if(lits, is_true);
      meter_.Charge(2 + (satisfying - lits.begin()));
      if (satisfying != lits.end()) continue;
      if (turn.falsified.empty()) owner = owners_[clause];
      if (owner == Columns::kHidden || owner != owners_[clause]) return Columns::kHidden;
      turn.falsified.push_back(clause);
    }
  }
  return owner;
}

Task<> ModelRotation::MarkNeeded(const Oracle& oracle, Column needed,
                                 std::span<Membership> memberships) {
  for (Var var = 0; var < formula_.num_vars; ++var) values_[var] = oracle.is_true(Lit(var, true));
  meter_.Charge(formula_.num_vars);
  std::vector<Turn> turns = {{switches_.var(needed)}};
  if (Flip(turns[0], {}) != needed) co_return;
  while (!turns.empty()) {
    co_await meter_.Checkpoint();
    Turn& last = turns.back();
    const std::span<const Lit> clause = formula_.clauses[last.falsified[0]];
    if (last.tried == clause.size()) {
      values_[last.flipped].flip();
      turns.pop_back();
      continue;
    }
    Turn next{clause[last.tried++].var()};
    if (switches_.reports(next.flipped)) continue;
    const Column owner = Flip(next, last.falsified);
    if (owner != Columns::kHidden && memberships[owner] == Membership::kUntried) {
      memberships[owner] = Membership::kNeeded;
      turns.push_back(std::move(next));
    } else {
      values_[next.flipped].flip();
    }
  }
}

}  // namespace modelstream
