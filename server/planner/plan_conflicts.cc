#include "server/planner/plan_conflicts.h"

#include "server/enumerate/conflicts/marco.h"
#include "server/enumerate/replaying.h"

namespace modelstream {
namespace {

// A path would make it finish one region before the next, and to finish a region it has to meet the
// repairs there. Conflicts elsewhere would wait for that, so its cursor counts rows instead.
Proposal ProposeMarco(Situation& /*situation*/, const Conflicts& /*goal*/) {
  Offer offer{.plan = {.reason = "each conflict takes calls to an NP oracle"},
              .replays = true,
              .keeps_order = true};
  offer.finish = [](Problem problem, Tracker& tracker) {
    return Replaying(problem, tracker, ListConflicts(problem));
  };
  co_return offer;
}

constexpr Engine<Conflicts> kConflictEngines[] = {{"marco", ProposeMarco}};

}  // namespace

Proposal PlanConflicts(Situation& situation, const Conflicts& goal) {
  return Choose<Conflicts>(situation, goal, kConflictEngines,
                           [] { return "many repairs may lie between two conflicts"; });
}

}  // namespace modelstream
