// Chooses the engine for conflicts.

#pragma once

#include "server/planner/offer.h"

namespace modelstream {

Proposal PlanConflicts(Situation& situation, const Conflicts& goal);

}  // namespace modelstream
