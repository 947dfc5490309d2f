// Costs in the one form that the ranked engines know.
//
// Whatever the signs and the direction, a model's cost is the best conceivable cost moved by a sum
// of positive penalties, at most one for each variable. Engines list rows by ascending penalty.
// Costs span less than 2^64, so penalties and their sums fit an unsigned word.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/theory/cost_table.h"
#include "server/theory/penalty.h"
#include "server/theory/query.h"
#include "server/theory/theory.h"
#include "server/work/meter.h"

namespace modelstream {

// A range of penalties, both ends included.
struct Window {
  Penalty floor = 0;
  Penalty ceiling = UINT64_MAX;
  // All from this one on are reported as the same cost, so they count as ties.
  Penalty tied_from = UINT64_MAX;
};

class Objective {
 public:
  static Task<Objective> Of(const Theory& theory, const Columns& columns, const Ranking& ranking,
                            Meter& meter);

  // Ascending by variable.
  const std::vector<Charge>& charges() const { return charges_; }

  // The soft clauses that are charged through helpers. See WithHelpers.
  const ListOfLists<Lit>& soft_clauses() const { return soft_clauses_; }

  // The penalties of the costs that the ranking admits. Nothing if it admits none.
  const std::optional<Window>& window() const { return window_; }

  int64_t CostOf(Penalty penalty) const {
    const auto best = static_cast<uint64_t>(best_);
    return static_cast<int64_t>(descending_ ? best - penalty : best + penalty);
  }

 private:
  explicit Objective(bool descending) : descending_(descending) {}

  Task<> SetCharges(std::vector<LiteralCost> costs, WideCost constant, Meter& meter);
  void SetWindow(const Ranking& ranking);

  bool descending_;
  int64_t best_ = 0;
  std::vector<Charge> charges_;
  ListOfLists<Lit> soft_clauses_;
  std::optional<Window> window_;
};

// Nothing unless the rows are ranked.
Task<std::optional<Objective>> ObjectiveOf(const Theory& theory, const Columns& columns,
                                           const Selection& selection, Meter& meter);

}  // namespace modelstream
