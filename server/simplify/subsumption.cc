#include "server/simplify/subsumption.h"

#include <algorithm>
#include <optional>

#include "server/simplify/clause_set.h"
#include "server/theory/row.h"

namespace modelstream {
namespace {

Word SignatureOf(std::span<const Lit> clause) {
  Word signature = 0;
  for (const Lit lit : clause) signature |= Word{1} << (lit.var() % 64);
  return signature;
}

// Whether `wide` has all of `narrow`, but for at most one sign. That literal of `wide` is `spare`.
bool NearlyContains(std::span<const Lit> wide, std::span<const Lit> narrow,
                    std::optional<Lit>& spare) {
  auto next = wide.begin();
  for (const Lit lit : narrow) {
    while (next != wide.end() && next->var() < lit.var()) ++next;
    if (next == wide.end() || next->var() != lit.var() || (*next != lit && spare)) return false;
    if (*next != lit) spare = *next;
  }
  return true;
}

}  // namespace

Task<> Subsume(Reduction& reduction, int64_t steps, Meter& meter) {
  ClauseSet clauses(reduction.formula.num_vars, meter);
  co_await clauses.Load(reduction.formula);
  const int64_t deadline = meter.steps() + steps;
  std::vector<Word> signatures;
  for (const auto clause : reduction.formula.clauses) signatures.push_back(SignatureOf(clause));

  std::vector<ClauseSet::Id> others;
  std::vector<Lit> shorter;
  // A shortened clause is a new one, and so gets a turn of its own.
  for (ClauseSet::Id id = 0; id < clauses.end() && meter.steps() < deadline; ++id) {
    if (!clauses.has(id) || clauses[id].empty()) continue;
    const Lit rarest = std::ranges::min(
        clauses[id], {}, [&](Lit lit) { return clauses.count(lit) + clauses.count(~lit); });
    others.clear();
    for (const Lit lit : {rarest, ~rarest}) {
      for (const ClauseSet::Id other : clauses.With(lit)) {
        if (other != id && (signatures[id] & ~signatures[other]) == 0) others.push_back(other);
      }
      meter.Charge(clauses[id].size() + clauses.count(lit) / 2);
    }
    for (const ClauseSet::Id other : others) {
      std::optional<Lit> spare;
      meter.Charge(clauses[other].size());
      if (!NearlyContains(clauses[other], clauses[id], spare)) continue;
      clauses.Remove(other);
      if (!spare) continue;
      shorter.assign(clauses[other].begin(), clauses[other].end());
      std::erase(shorter, *spare);
      clauses.Add(shorter);
      signatures.push_back(SignatureOf(shorter));
    }
    co_await meter.Checkpoint();
  }
  reduction.formula = clauses.ToFormula();
}

}  // namespace modelstream
