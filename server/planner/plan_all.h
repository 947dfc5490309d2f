// Chooses the engine that lists or counts all rows, samples them, or describes them by clauses.

#pragma once

#include "server/planner/offer.h"

namespace modelstream {

// With `counting`, a circuit is worth far more effort, as listing is no way to count.
Proposal PlanAll(Situation& situation, const Everything& goal, bool counting = false);

// An offer with a circuit of the rows, which may decide hidden variables.
Proposal PlanCircuit(Situation& situation);
Proposal PlanSampling(Situation& situation, const Sampling& goal);
Proposal PlanExclusions(Situation& situation, const Exclusions& goal);

}  // namespace modelstream
