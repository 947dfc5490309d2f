// Chooses the engine that lists minimal models by cost.

#pragma once

#include "server/planner/offer.h"
#include "server/theory/objective.h"

namespace modelstream {

// The situation was prepared with the objective's soft clauses.
Proposal PlanRankedMinimal(Situation& situation, const Minimality& minimality,
                           const Objective& objective);

}  // namespace modelstream
