// Finds more candidates that a conflict needs, without the oracle (recursive model rotation, after
// Belov and Marques-Silva).
//
// An assignment that falsifies clauses of just one candidate of the set shows that it is needed.
// Flipping a variable of such a clause often gives an assignment that shows it of another.
//
// Time: for each candidate found, the clauses that share a variable with one of its own.

#pragma once

#include <span>
#include <vector>

#include "server/enumerate/conflicts/membership.h"
#include "server/solving/oracle.h"
#include "server/theory/columns.h"

namespace modelstream {

class ModelRotation {
 public:
  // The formula has no XORs, and each column is a candidate's switch. Both must outlive this.
  ModelRotation(const Formula& formula, const Columns& switches, Meter& meter);

  // The oracle's last model is one of the set without `needed`.
  Task<> MarkNeeded(const Oracle& oracle, Column needed, std::span<Membership> memberships);

 private:
  // An assignment on the way, with the clauses that it falsifies.
  struct Turn {
    Var flipped;
    std::vector<uint32_t> falsified;
    size_t tried = 0;  // of the literals of the first of those
  };

  // Flips the turn's variable, and fills in its clauses, given those that were false before.
  // Returns the candidate that owns them all, or Columns::kHidden.
  Column Flip(Turn& turn, std::span<const uint32_t> before);

  const Formula& formula_;
  const Columns& switches_;
  Meter& meter_;
  const ListOfLists<uint32_t> clauses_with_;  // by literal
  // By clause, a candidate whose switch satisfies it and falsifies no other, or Columns::kHidden.
  std::vector<Column> owners_;
  std::vector<bool> values_;
};

}  // namespace modelstream
