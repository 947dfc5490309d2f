// Clauses that can be added and removed, and found by their literals.

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

class ClauseSet {
 public:
  using Id = uint32_t;

  ClauseSet(Var num_vars, Meter& meter) : meter_(meter), occurrences_(2 * size_t{num_vars}) {}

  // The formula has no XORs.
  Task<> Load(const Formula& formula);
  Formula ToFormula() const;

  // One more than the last id, whether or not its clause has been removed.
  Id end() const { return clauses_.size(); }
  bool has(Id id) const { return !removed_[id]; }
  // Valid until the next Add.
  std::span<const Lit> operator[](Id id) const { return clauses_[id]; }

  // Valid until the next Add, or the next call for the same literal.
  std::span<const Id> With(Lit lit);
  uint32_t count(Lit lit) const { return occurrences_[lit.index()].count; }

  // The literals are in order, and are not those of a clause in the set.
  void Add(std::span<const Lit> clause);
  void Remove(Id id);

 private:
  struct Occurrences {
    std::vector<Id> ids;  // may still list removed clauses
    uint32_t count = 0;
  };

  Meter& meter_;
  ListOfLists<Lit> clauses_;
  std::vector<bool> removed_;
  std::vector<Occurrences> occurrences_;  // by literal
};

}  // namespace modelstream
