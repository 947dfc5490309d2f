#include "server/planner/minimal_goal.h"

#include <utility>

#include "server/enumerate/all/marking.h"
#include "server/enumerate/all/search.h"
#include "server/enumerate/minimal/regions.h"
#include "server/enumerate/replaying.h"

namespace modelstream {

MinimalGoal::MinimalGoal(const Minimality& minimality, const Columns& reported)
    : minimality(minimality),
      compared(ComparedColumns(minimality)),
      shows_compared(std::ranges::includes(reported.vars(), compared.vars())),
      exact(shows_compared && reported.size() == compared.size() &&
            std::ranges::all_of(minimality.containing,
                                [&](Lit lit) { return compared.reports(lit.var()); })) {}

absl::Status CheckShape(const Situation& situation, const MinimalGoal& goal, bool takes_given) {
  if (goal.shows_compared && (takes_given || goal.minimality.given.empty()))
    return absl::OkStatus();
  if (!situation.insists()) return Pass();
  return goal.shows_compared
             ? Decline("it takes no given variables")
             : Decline("it needs every minimised and given variable to be reported");
}

Offer OfferRegions(const Minimality& minimality, Plan plan, Keeps keeps, MinimalEngine engine) {
  const bool replays = keeps == Keeps::kCount;
  if (replays) {
    engine = [engine](Problem problem, const Minimality& confined, Tracker& tracker) {
      return Replaying(problem, tracker, engine(problem, confined, tracker));
    };
  }
  Offer offer{.plan = std::move(plan), .replays = replays, .keeps_order = replays};
  offer.finish = [&minimality, engine](Problem problem, Tracker& tracker) {
    return ListRegions(problem, minimality, engine, tracker);
  };
  return offer;
}

Offer OfferMinimal(Situation& situation, const MinimalGoal& goal, Plan plan, Keeps keeps,
                   const MinimalEngine& engine, Filter filter) {
  const Minimality& minimality = goal.minimality;
  if (goal.exact) return OfferRegions(minimality, std::move(plan), keeps, engine);
  Completer completer = [](Problem problem, GuidingPath& path) {
    return ListBySearch(problem, path, {});
  };
  if (const std::optional<Class> which = situation.FirstOf(kPropagationClasses)) {
    completer = [values = situation.classes().SafeValues(*which)](Problem problem,
                                                                  GuidingPath& path) {
      return MarkByPropagation(problem, values, path);
    };
  } else {
    ForfeitForCompletions(plan);
  }
  const bool replays = keeps == Keeps::kCount || situation.order == Order::kVersion1;
  Offer offer{.plan = std::move(plan), .replays = replays};
  const MinimalEngine completed = [=](Problem problem, const Minimality& confined,
                                      Tracker& tracker) {
    return ListCompletions(problem, confined, engine, filter, replays, completer, tracker);
  };
  offer.finish = [&minimality, completed](Problem problem, Tracker& tracker) {
    return ListRegions(problem, minimality, completed, tracker);
  };
  return offer;
}

double CompletingSteps(const Situation& situation, const MinimalGoal& goal) {
  if (goal.exact) return 0;
  // After one row's last completion, and before another's first.
  return 2 * (MarkByPropagationDelay(situation.formula(), situation.query().columns) +
              DroppingSteps(situation, goal));
}

double DroppingSteps(const Situation& situation, const MinimalGoal& goal) {
  return goal.exact ? 0 : 16.0 * situation.formula().size() + 60;
}

void ForfeitForCompletions(Plan& plan) {
  if (std::exchange(plan.guarantee, Guarantee::kNone) != Guarantee::kNone)
    plan.reason += ", but completing its rows has no bound";
}

}  // namespace modelstream
