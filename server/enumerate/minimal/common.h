// What the engines for minimal models share.
//
// Unless an engine says otherwise, the problem's columns are exactly the variables that are
// minimised over or given, and Minimality::containing speaks of those only. completions.h builds
// wider rows on top of that.
//
// An engine that takes a Tracker is given one that leaves every row, and keeps its path. regions.h
// finishes a cursor's path on top of that.

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"
#include "server/theory/query.h"

namespace modelstream {

using MinimalEngine = std::function<Task<absl::Status>(Problem, const Minimality&, Tracker&)>;

// The values of a minimal row that no other has all of: the given ones, then the raised ones.
inline std::vector<Lit> Signature(const Minimality& goal, const Columns& columns, const Word* row) {
  const auto value_of = [&](Var var) {
    const Column column = columns.of(var);
    return Lit(var, (row[column / 64] & BitOf(column)) != 0);
  };
  std::vector<Lit> lits;
  lits.reserve(goal.given.size());
  for (const Var var : goal.given) lits.push_back(value_of(var));
  for (const Var var : goal.over) {
    if (value_of(var) == goal.Raised(var)) lits.push_back(goal.Raised(var));
  }
  return lits;
}

// Whether the greatest size can rule out a row.
inline bool LimitsSize(const Minimality& goal) {
  return goal.max_size && *goal.max_size < std::ssize(goal.over);
}

// Whether a minimal row passes the query's filters.
inline bool Admits(const Minimality& goal, const Columns& columns, const Row& row) {
  const auto holds = [&](Lit lit) { return row[columns.of(lit.var())] == lit.positive(); };
  const auto raised = [&](Var var) { return holds(goal.Raised(var)); };
  return std::ranges::all_of(goal.containing, holds) &&
         (!goal.max_size || std::ranges::count_if(goal.over, raised) <= *goal.max_size);
}

// Rows already sent, for engines that can come upon one twice.
class SeenRows {
 public:
  // Whether the row is new.
  bool Insert(const Row& row) {
    const bool added = rows_.emplace(row.words().begin(), row.words().end()).second;
    if (added) bytes_ += 64 + row.words().size_bytes();
    return added;
  }

  int64_t bytes() const { return bytes_; }

 private:
  absl::flat_hash_set<std::vector<Word>> rows_;
  int64_t bytes_ = 0;
};

}  // namespace modelstream
