#include "server/simplify/clause_set.h"

#include <algorithm>

namespace modelstream {

Task<> ClauseSet::Load(const Formula& formula) {
  assert(formula.xors.empty());
  for (const auto clause : formula.clauses) {
    Add(clause);
    co_await meter_.Checkpoint();
  }
}

Formula ClauseSet::ToFormula() const {
  Formula formula{.num_vars = occurrences_.size() / 2};
  for (Id id = 0; id < end(); ++id) {
    if (!has(id)) continue;
    if (clauses_[id].empty()) formula.clauses = {};
    formula.clauses.Add(clauses_[id]);
    if (clauses_[id].empty()) break;
  }
  meter_.Charge(end() + formula.size());
  return formula;
}

std::span<const ClauseSet::Id> ClauseSet::With(Lit lit) {
  auto& [ids, count] = occurrences_[lit.index()];
  if (ids.size() > count) {
    meter_.Charge(ids.size());
    std::erase_if(ids, [&](Id id) { return removed_[id]; });
  }
  return ids;
}

void ClauseSet::Add(std::span<const Lit> clause) {
  assert(std::ranges::is_sorted(clause));
  for (const Lit lit : clause) {
    occurrences_[lit.index()].ids.push_back(end());
    ++occurrences_[lit.index()].count;
  }
  clauses_.Add(clause);
  removed_.push_back(false);
  meter_.Charge(4 * clause.size());
}

void ClauseSet::Remove(Id id) {
  assert(has(id));
  removed_[id] = true;
  for (const Lit lit : clauses_[id]) --occurrences_[lit.index()].count;
  meter_.Charge(clauses_[id].size());
}

}  // namespace modelstream
