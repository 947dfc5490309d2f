#include "server/planner/plan_ranked.h"

#include <cmath>
#include <utility>

#include "server/enumerate/cursor.h"
#include "server/enumerate/ranked/horn.h"
#include "server/enumerate/ranked/two_xor.h"
#include "server/planner/circuits.h"
#include "server/solving/simplify.h"
#include "server/solving/spellings.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The other engines are hundreds of times slower than a circuit, so one is worth a second or two.
// Even a single row is worth a little, as the optimum alone can be hard to prove.
constexpr int64_t kRankingSteps = 300'000'000;
constexpr int64_t kStepsPerRankedRow = 100'000;
constexpr int64_t kLeastRankingSteps = 30'000'000;

std::string WhyNotHorn(Situation& situation) {
  constexpr std::array kBoth = {Class::kHorn, Class::kDualHorn};
  if (!situation.FirstOf(kBoth)) return "the theory is " + situation.Obstacles(kBoth);
  return situation.classes().Is(Class::kHorn)
             ? "the theory is horn, but making some variable true moves a row forward in the order"
             : "the theory is dual-horn, but making some variable false moves a row forward in the "
               "order";
}

std::string WhyHorn(bool up) {
  return TheTheoryIs(up ? Class::kHorn : Class::kDualHorn) + ", with costs that suit it";
}

void AllowForSkipping(const RankedGoal& goal, Offer& offer) {
  if (!goal.skips()) return;
  offer.plan.guarantee = Guarantee::kNone;
  offer.plan.reason += ", but rows before the cost bound are passed over one by one";
  offer.delay = nullptr;
}

Proposal ProposeTwoXor(Situation& situation, const RankedGoal& goal) {
  Classifier& classes = situation.classes();
  if (!classes.Is(Class::kWidthTwoAffine)) {
    co_return situation.insists() ? Decline(classes.Obstacle(Class::kWidthTwoAffine)) : Pass();
  }
  const Plan plan{.guarantee = Guarantee::kPolynomial,
                  .reason = TheTheoryIs(Class::kWidthTwoAffine) + ", so a product of clusters"};
  const Columns& columns = PathHasHelpers(situation) ? goal.columns : situation.query().columns;
  co_return OfferRanked(RankClusters(situation.formula().num_vars, classes.equations(), columns,
                                     goal.objective.charges(), situation.meter()),
                        columns, situation, goal, plan);
}

int64_t StepsFor(const Situation& situation, const RankedGoal& goal) {
  const int64_t least = std::min(kLeastRankingSteps, situation.limits().compile_steps);
  // The `horn` engine is fast enough not to wait long for better.
  if (goal.up) return situation.Patience(least, kStepsPerRankedRow / 100);
  return std::max(least, situation.Patience(kRankingSteps, kStepsPerRankedRow));
}

Proposal ProposeJoinTree(Situation& situation, const RankedGoal& goal) {
  if (!goal.prices) co_return situation.insists() ? Unpriceable() : Pass();
  const auto tree = co_await CircuitByTree(situation, goal.columns, StepsFor(situation, goal));
  CO_RETURN_IF_ERROR(tree.status());
  co_return OfferRanked(RankedCircuit(tree->circuit, *goal.prices), goal.columns, situation, goal,
                        tree->plan);
}

Proposal ProposeCircuit(Situation& situation, const RankedGoal& goal) {
  if (!goal.prices) co_return Unpriceable();
  const auto circuit = co_await CircuitOver(situation, goal.columns, StepsFor(situation, goal));
  CO_RETURN_IF_ERROR(circuit.status());
  Offer offer = OfferRanked(RankedCircuit(*circuit, *goal.prices), goal.columns, situation, goal,
                            CompiledPlan(**circuit));
  co_return offer;
}

Proposal ProposeHorn(Situation& situation, const RankedGoal& goal) {
  if (!goal.up) co_return situation.insists() ? Decline(WhyNotHorn(situation)) : Pass();
  Offer offer{{.guarantee = Guarantee::kPolynomial, .reason = WhyHorn(*goal.up)}};
  offer.replays = offer.keeps_order = true;
  offer.finish = [up = *goal.up, &objective = goal.objective](Problem problem, Tracker& tracker) {
    return ListHornByWeight(problem, up, objective.charges(), tracker);
  };
  offer.delay = [&](size_t path_size) {
    return ListHornByWeightDelay(situation.formula(), situation.query().columns, path_size);
  };
  AllowForSkipping(goal, offer);
  co_return offer;
}

Proposal ProposeSearch(Situation& situation, const RankedGoal& goal) {
  Offer offer{{.reason = "it proves the best cost from both ends, then lists the rows by search"}};
  const auto reduced = co_await situation.WithReducedXors(nullptr);
  const RankedSearch search = SearchFor(situation, goal);
  offer.finish = [reduced, search](Problem problem, Tracker& tracker) {
    return RankBySearch(reduced ? problem.On(*reduced) : problem, search, tracker);
  };
  co_return offer;
}

constexpr Engine<RankedGoal> kRankedEngines[] = {
    {"two-xor", ProposeTwoXor}, {"join-tree", ProposeJoinTree}, {"circuit", ProposeCircuit},
    {"horn", ProposeHorn},      {"search", ProposeSearch},
};

}  // namespace

RankedGoal Assess(Situation& situation, const Objective& objective) {
  const Columns& reported = situation.query().columns;
  const Assignment fixed = FixedBy(situation.formula());
  const auto is_known = [&](Lit lit) {
    return reported.reports(lit.var()) || fixed.has(lit.var());
  };
  bool priceable = true;
  Var helper = situation.theory().formula.num_vars;
  for (const auto clause : objective.soft_clauses()) {
    priceable &= fixed.has(helper++) || std::ranges::all_of(clause, is_known);
  }

  RankedGoal goal{objective, PathColumns(situation.theory(), reported, &objective)};
  Prices prices(goal.columns.size());
  bool charges_on[2] = {false, false};
  for (const auto [lit, penalty] : objective.charges()) {
    if (fixed.has(lit.var())) {
      prices.base += fixed.is_true(lit) ? penalty : 0;
      continue;
    }
    charges_on[lit.positive() ? 1 : 0] = true;
    priceable &= goal.columns.reports(lit.var());
    if (priceable) prices.Add(goal.columns.of(lit.var()), lit.positive(), penalty);
  }
  if (priceable) goal.prices = std::move(prices);
  if (!charges_on[0] && situation.classes().Is(Class::kHorn)) {
    goal.up = true;
  } else if (!charges_on[1] && situation.classes().Is(Class::kDualHorn)) {
    goal.up = false;
  }
  return goal;
}

Offer OfferRanked(const RankedCircuit& ranked, const Columns& columns, const Situation& situation,
                  const RankedGoal& goal, Plan plan) {
  plan.reason += ranked.by_levels() ? ", which is walked by cost level"
                                    : ", which is swept under a rising cost";
  Offer offer{.plan = std::move(plan), .keeps_order = true};
  offer.finish = [ranked, columns, &objective = goal.objective](Problem problem, Tracker& tracker) {
    return RankedCircuit::Finish(problem, ranked, columns, objective.soft_clauses(), tracker);
  };
  // Sweeps that are resumed make their earlier rows again, however many they were.
  const bool is_bounded =
      situation.rows_wanted && situation.resumed_engine.empty() && !situation.remainder.penalty;
  const int64_t bytes = situation.limits().stream_bytes;
  offer.delay = [delay = ranked.Delay(bytes, is_bounded ? *situation.rows_wanted : HUGE_VAL),
                 per_region = ranked.DelayPerRegion(bytes)](size_t path_size) {
    return path_size == 0 ? delay : delay + (path_size + 1) * per_region;
  };
  if (!ranked.by_levels()) AllowForSkipping(goal, offer);
  return offer;
}

RankedSearch SearchFor(const Situation& situation, const RankedGoal& goal) {
  return {goal.objective.charges(), goal.prices.has_value(), situation.theory().linears,
          SpareHelpers(situation.theory()), situation.limits().portfolio};
}

bool PathHasHelpers(const Situation& situation) {
  const auto is_reported = [&](Lit lit) { return situation.query().columns.reports(lit.var()); };
  return !std::ranges::all_of(situation.remainder.path.lits(), is_reported);
}

absl::Status Unpriceable() { return Decline("variables that are not reported carry costs"); }

Proposal PlanRanked(Situation& situation, const Objective& objective) {
  const RankedGoal goal = Assess(situation, objective);
  if (!goal.prices && PathHasHelpers(situation)) {
    co_return absl::InvalidArgumentError("the cursor speaks of soft clauses that no row settles");
  }
  const bool affine = situation.classes().Is(Class::kWidthTwoAffine);
  const Island island{!goal.skips() && (affine || goal.up), [&]() -> std::string {
                        if (goal.skips())
                          return "the rows before the cost bound would have to be passed over";
                        if (affine) return TheTheoryIs(Class::kWidthTwoAffine);
                        if (goal.up) return WhyHorn(*goal.up);
                        return WhyNotHorn(situation) + "; not width-2-affine, as " +
                               situation.classes().Obstacle(Class::kWidthTwoAffine);
                      }};
  co_return co_await Choose<RankedGoal>(situation, goal, kRankedEngines, island);
}

}  // namespace modelstream
