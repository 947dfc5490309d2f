#include "server/planner/plan_ranked.h"

#include <cmath>
#include <utility>

#include "server/enumerate/cursor.h"
#include "server/enumerate/ranked/handover.h"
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
// The header must allow for any circuit that may take over. Compilers spend far more on each part.
constexpr int64_t kStepsPerCircuitPart = 16;

bool SuitsHorn(const RankedGoal& goal) { return goal.up && !goal.skips(); }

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
  const RankedCircuit clusters = RankClusters(situation.formula().num_vars, classes.equations(),
                                              columns, goal.objective.charges(), situation.meter());
  co_return co_await OfferRanked(clusters, columns, situation, goal, plan);
}

int64_t StepsFor(const Situation& situation, const RankedGoal& goal) {
  const int64_t least = std::min(kLeastRankingSteps, situation.limits().compile_steps);
  // The `horn` engine is fast enough not to wait long for better.
  if (goal.up) return situation.Patience(least, kStepsPerRankedRow / 100);
  return std::max(least, situation.Patience(kRankingSteps, kStepsPerRankedRow));
}

Proposal OfferCompiled(std::shared_ptr<const Circuit> circuit, Situation& situation,
                       const RankedGoal& goal, Plan plan) {
  // The first release named in its cursors the circuit that it had made in place of `horn`.
  if (situation.order == Order::kVersion1 && situation.insists() &&
      situation.query().engine.empty() && SuitsHorn(goal) &&
      circuit->size() <= kLeastRankingSteps) {
    MarkPolynomial(WhyHorn(*goal.up), plan);
  }
  const RankedCircuit ranked(circuit, *goal.prices);
  Offer offer = co_await OfferRanked(ranked, goal.columns, situation, goal, std::move(plan));
  offer.circuit = std::move(circuit);
  co_return offer;
}

Proposal ProposeJoinTree(Situation& situation, const RankedGoal& goal) {
  if (!goal.prices) co_return situation.insists() ? Unpriceable() : Pass();
  const auto tree = co_await CircuitByTree(situation, goal.columns, StepsFor(situation, goal));
  CO_RETURN_IF_ERROR(tree.status());
  co_return co_await OfferCompiled(tree->circuit, situation, goal, tree->plan);
}

Proposal ProposeCircuit(Situation& situation, const RankedGoal& goal) {
  if (!goal.prices) co_return Unpriceable();
  const auto circuit = co_await CircuitOver(situation, goal.columns, StepsFor(situation, goal));
  CO_RETURN_IF_ERROR(circuit.status());
  const Plan plan = CompiledPlan(**circuit);
  co_return co_await OfferCompiled(*circuit, situation, goal, plan);
}

constexpr Engine<RankedGoal> kCompilers[] = {{"join-tree", ProposeJoinTree},
                                             {"circuit", ProposeCircuit}};

// What a fresh session gets within so many steps. The engine that made a cursor has its circuit.
Proposal ProposeAnyCircuit(const Situation& first, const RankedGoal& goal, int64_t steps,
                           Meter& meter) {
  Situation situation(first, meter);
  situation.as_if_fresh = true;
  situation.most_patience = steps;
  if (first.remainder.penalty) situation.rows_wanted.reset();
  const std::span<const Engine<RankedGoal>> compilers = kCompilers;
  const size_t skipped = goal.earlier_engine == "circuit" ? 1 : 0;
  co_return co_await FirstOffer(situation, goal, compilers.subspan(skipped));
}

Task<std::optional<RankedEngine>> CompileBeside(const Situation& situation, const RankedGoal& goal,
                                                int64_t steps, Meter& meter) {
  const absl::StatusOr<Offer> offer = co_await ProposeAnyCircuit(situation, goal, steps, meter);
  if (!offer.ok() || offer->circuit->size() > steps / kStepsPerCircuitPart) co_return std::nullopt;
  co_return offer->finish;
}

Offer OfferHorn(Situation& situation, const RankedGoal& goal) {
  Offer offer{{.engine = "horn", .guarantee = Guarantee::kPolynomial, .reason = WhyHorn(*goal.up)}};
  offer.replays = offer.keeps_order = true;
  offer.remakes = situation.remainder.path.size() == 0 ? Offer::Remakes::kEarlierRows
                                                       : Offer::Remakes::kEarlierRowsAndTies;
  offer.finish = [up = *goal.up, &objective = goal.objective](Problem problem, Tracker& tracker) {
    return ListHornByWeight(problem, up, objective.charges(), tracker);
  };
  offer.delay = [&](size_t path_size) {
    return ListHornByWeightDelay(situation.formula(), situation.query().columns, path_size);
  };
  AllowForSkipping(goal, offer);
  return offer;
}

// Lets a circuit that is compiled within so many steps take over from `horn`.
void AddHandover(Situation& situation, const RankedGoal& goal, int64_t steps, Offer& offer) {
  offer.plan.reason += "; a circuit is compiled beside the first rows, and may take over";
  offer.keeps_order = false;
  offer.finish = [horn = offer.finish, &situation, goal, steps](Problem problem, Tracker& tracker) {
    const auto compile = [&](Meter& meter) { return CompileBeside(situation, goal, steps, meter); };
    return RankUntilCompiled(problem, horn, compile, steps, tracker);
  };
  offer.once = RankUntilCompiledSteps(situation.formula(), steps) + 2 * offer.delay(0) +
               RankedCircuit::DelayOfAny(steps / kStepsPerCircuitPart, *goal.prices,
                                         situation.limits().stream_bytes, kMostEarlyRows);
}

// A circuit is far faster than `horn`, and its cursors are better. One that comes at once is taken
// instead, and a stream that has no cheap first row waits for one.
Proposal ProposeHorn(Situation& situation, const RankedGoal& goal) {
  if (!goal.up) co_return situation.insists() ? Decline(WhyNotHorn(situation)) : Pass();
  if (goal.skips() && !situation.insists()) co_return Pass();
  Offer horn = OfferHorn(situation, goal);
  const Remainder& left = situation.remainder;
  const bool replays = left.replay.rows > 0;
  if (!goal.prices || !situation.query().engine.empty() || goal.skips() ||
      (situation.insists() && !replays) ||
      (replays && (situation.in_order || left.path.size() > 0))) {
    co_return horn;
  }

  Situation chosen(situation, situation.meter());
  if (left.penalty && !replays) chosen.rows_wanted.reset();
  const int64_t steps = StepsFor(chosen, goal);
  const int64_t at_once = left.penalty || situation.in_order
                              ? steps
                              : std::min(steps, situation.limits().steps_before_cheap_row);
  if (!replays) {
    absl::StatusOr<Offer> offer =
        co_await ProposeAnyCircuit(situation, goal, at_once, situation.meter());
    if (offer.ok()) {
      MarkPolynomial(WhyHorn(*goal.up), offer->plan);
      offer->circuit_budget = at_once;
      co_return offer;
    }
    horn.circuit_budget = at_once;
  }
  if (steps > (replays ? situation.limits().steps_before_cheap_row : at_once)) {
    AddHandover(situation, goal, steps, horn);
  }
  co_return horn;
}

// Where rows are passed over, it has no guarantee, and so comes after the circuits.
Proposal ProposeSkippingHorn(Situation& situation, const RankedGoal& goal) {
  if (!goal.up) co_return Pass();
  co_return OfferHorn(situation, goal);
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
    {"two-xor", ProposeTwoXor, /*tractable=*/true},
    {"horn", ProposeHorn, /*tractable=*/true},
    {"join-tree", ProposeJoinTree},
    {"circuit", ProposeCircuit},
    {"horn", ProposeSkippingHorn},
    {"search", ProposeSearch},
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
  situation.meter().Charge(goal.columns.size() + objective.charges().size() +
                           objective.soft_clauses().items().size());
  if (!charges_on[0] && situation.classes().Is(Class::kHorn)) {
    goal.up = true;
  } else if (!charges_on[1] && situation.classes().Is(Class::kDualHorn)) {
    goal.up = false;
  }
  return goal;
}

Task<Offer> OfferRanked(RankedCircuit ranked, const Columns& columns, const Situation& situation,
                        const RankedGoal& goal, Plan plan) {
  plan.reason += ranked.by_levels() ? ", which is walked by cost level"
                                    : ", which is swept under a rising cost";
  Offer offer{.plan = std::move(plan), .keeps_order = true};
  offer.finish = [ranked, columns, &objective = goal.objective](Problem problem, Tracker& tracker) {
    return RankedCircuit::Finish(problem, ranked, columns, objective.soft_clauses(), tracker);
  };
  const int64_t bytes = situation.limits().stream_bytes;
  const bool own_path =
      co_await ranked.Follows(situation.remainder.path, columns, bytes, situation.meter());
  // Sweeps that are resumed make their earlier rows again, however many they were.
  const bool is_bounded =
      situation.rows_wanted && situation.resumed_engine.empty() && !situation.remainder.penalty;
  offer.delay = [delay = ranked.Delay(bytes, is_bounded ? *situation.rows_wanted : HUGE_VAL),
                 per_region = own_path ? 0 : ranked.DelayPerRegion(bytes)](size_t path_size) {
    return delay + (path_size + 1) * per_region;
  };
  if (!ranked.by_levels()) {
    offer.remakes = own_path ? Offer::Remakes::kEarlierRows : Offer::Remakes::kEarlierRowsAndTies;
    AllowForSkipping(goal, offer);
  }
  co_return offer;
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
  RankedGoal goal = Assess(situation, objective);
  if (!goal.prices && PathHasHelpers(situation)) {
    co_return absl::InvalidArgumentError("the cursor speaks of soft clauses that no row settles");
  }
  const bool affine = situation.classes().Is(Class::kWidthTwoAffine);
  // The engine of a cursor that any can finish is only advice, and must not cost the guarantee.
  if ((affine || SuitsHorn(goal)) && situation.order == Order::kCurrent &&
      situation.query().engine.empty() && situation.remainder.replay.rows == 0) {
    goal.earlier_engine = std::exchange(situation.resumed_engine, "");
  }
  const Obstacle obstacle = [&]() -> std::string {
    if (!affine && !goal.up) {
      return WhyNotHorn(situation) + "; not width-2-affine, as " +
             situation.classes().Obstacle(Class::kWidthTwoAffine);
    }
    return goal.skips() ? "the rows before the cost bound would have to be passed over" : "";
  };
  co_return co_await Choose<RankedGoal>(situation, goal, kRankedEngines, obstacle);
}

}  // namespace modelstream
