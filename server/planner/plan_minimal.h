// Chooses the engine that lists minimal models.

#pragma once

#include "server/planner/offer.h"

namespace modelstream {

// Both take no notice of Minimality::ranking.
Proposal PlanMinimal(Situation& situation, const Minimality& minimality);

// For a plan that builds on one of these engines: the first offer, or else the last refusal.
Proposal ProposeMinimal(Situation& situation, const Minimality& minimality,
                        std::vector<std::string_view> engines);

}  // namespace modelstream
