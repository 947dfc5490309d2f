// Rewrites of a formula that keep its models. All take linear time.

#pragma once

#include <span>

#include "server/solving/assignment.h"
#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

// The formula under the assumptions, after unit propagation: a unit clause for each variable that
// was fixed, and constraints that mention no such variable. A conflict leaves one empty clause.
Task<Formula> Simplify(const Formula& formula, std::span<const Lit> assumptions, Meter& meter);

// Whether Simplify met a conflict.
inline bool IsRefuted(const Formula& simplified) {
  return !simplified.clauses.empty() && simplified.clauses[0].empty();
}

// The literals that Simplify fixed.
Assignment FixedBy(const Formula& simplified);

// Adds a variable for each soft clause, in their order, that is true when the clause is false.
Formula WithHelpers(Formula formula, const ListOfLists<Lit>& soft_clauses);

// Writes each XOR as clauses. Long ones are cut by new variables, which the old ones determine.
Formula WithoutXors(Formula formula);

// The same, without a copy if there are none. The formula must outlive it.
class Clausal {
 public:
  explicit Clausal(const Formula& formula)
      : rewritten_(formula.xors.empty() ? Formula() : WithoutXors(formula)),
        clauses_(formula.xors.empty() ? formula : rewritten_) {}
  Clausal(const Clausal&) = delete;

  const Formula& operator*() const { return clauses_; }

 private:
  const Formula rewritten_;
  const Formula& clauses_;
};

}  // namespace modelstream
