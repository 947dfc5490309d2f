// Chooses the engine that lists rows by cost.

#pragma once

#include "server/enumerate/ranked/circuit.h"
#include "server/enumerate/ranked/search.h"
#include "server/planner/offer.h"
#include "server/theory/objective.h"

namespace modelstream {

// The situation was prepared with the objective's soft clauses.
Proposal PlanRanked(Situation& situation, const Objective& objective);

// The rest is shared with the ranking of minimal models.

struct RankedGoal {
  const Objective& objective;
  // The reported variables, then the soft clauses' helpers.
  Columns columns;
  // Absent if a row does not determine its cost.
  std::optional<Prices> prices;
  // If the `horn` engine applies, the value that it raises variables to.
  std::optional<bool> up;
  // The engine that a cursor names, where a polynomial one is chosen regardless.
  std::string earlier_engine;

  // Whether rows must be passed over, which no delay bound covers.
  bool skips() const { return objective.window() && objective.window()->floor > 0; }
};

RankedGoal Assess(Situation& situation, const Objective& objective);

// `columns` are the circuit's.
Task<Offer> OfferRanked(RankedCircuit ranked, const Columns& columns, const Situation& situation,
                        const RankedGoal& goal, Plan plan);

RankedSearch SearchFor(const Situation& situation, const RankedGoal& goal);

// Whether the cursor speaks of variables that are not reported.
bool PathHasHelpers(const Situation& situation);

// Declines a goal without prices.
absl::Status Unpriceable();

}  // namespace modelstream
