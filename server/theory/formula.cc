#include "server/theory/formula.h"

#include <algorithm>

#include "server/work/interrupt.h"

namespace modelstream {

std::optional<std::span<const Lit>> NormalizeClause(std::span<Lit> lits) {
  Poll(1 + std::ssize(lits));
  std::sort(lits.begin(), lits.end());
  const auto end = std::unique(lits.begin(), lits.end());
  if (std::adjacent_find(lits.begin(), end, [](Lit a, Lit b) { return a == ~b; }) != end) {
    return std::nullopt;
  }
  return std::span<const Lit>(lits.begin(), end);
}

void Formula::AddClause(std::span<Lit> lits) {
  if (const auto clause = NormalizeClause(lits)) clauses.Add(*clause);
}

void Formula::AddXor(std::span<Lit> lits) {
  Poll(1 + std::ssize(lits));
  std::sort(lits.begin(), lits.end());
  bool negated = false;
  size_t kept = 0;
  for (const Lit lit : lits) {
    negated ^= !lit.positive();
    if (kept > 0 && lits[kept - 1].var() == lit.var()) {
      --kept;
    } else {
      lits[kept++] = Lit(lit.var(), true);
    }
  }
  if (negated && kept == 0) return;
  if (negated) lits[0] = ~lits[0];
  xors.Add(lits.first(kept));
}

int64_t Formula::size() const {
  return static_cast<int64_t>(num_vars + clauses.size() + clauses.items().size() + xors.size() +
                              xors.items().size());
}

}  // namespace modelstream
