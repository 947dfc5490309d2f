#include "server/planner/plan_ranked_minimal.h"

#include <utility>

#include "server/circuit/condition.h"
#include "server/enumerate/minimal/cheapest.h"
#include "server/enumerate/minimal/completions.h"
#include "server/enumerate/minimal/from_ranking.h"
#include "server/enumerate/ranked/sorting.h"
#include "server/planner/plan_minimal.h"
#include "server/planner/plan_ranked.h"
#include "server/solving/optimizer.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The search starts more slowly than one in no order. So any limit waits for a circuit as long as
// this many rows would.
constexpr int64_t kRowsThatRankingIsWorth = 200;
// Below this limit the wait is cut short, and the compilation runs again beside the search.
constexpr int64_t kRowsForFullPatience = 50'000;

struct RankedMinimalGoal {
  const Minimality& minimality;
  Minimality unfiltered;  // without `containing`
  RankedGoal ranked;
  // The columns are the compared ones, and the filter is on those.
  bool exact;
  // There is one row at most, and the `horn` engine finds it.
  bool single = false;
};

Proposal ProposeUnordered(Situation& situation, const Minimality& minimality,
                          std::vector<std::string_view> engines) {
  const std::optional<int64_t> wanted = situation.rows_wanted;
  if (wanted > 0) situation.rows_wanted = std::max(*wanted, kRowsThatRankingIsWorth);
  if (situation.in_order) situation.rows_wanted.reset();
  // It lists all rows, whatever the cursor leaves.
  Remainder remainder = std::exchange(situation.remainder, {});
  absl::StatusOr<Offer> offer = co_await ProposeMinimal(situation, minimality, std::move(engines));
  situation.remainder = std::move(remainder);
  situation.rows_wanted = wanted;
  co_return offer;
}

Offer OfferSorting(const RankedMinimalGoal& goal, Plan plan, Sorting sorting) {
  sorting.priced = goal.ranked.columns;
  sorting.prices = goal.ranked.prices;
  Offer offer{.plan = std::move(plan)};
  offer.finish = [sorting = std::move(sorting)](Problem problem, Tracker& tracker) {
    return RankBySorting(problem, sorting, tracker);
  };
  return offer;
}

// The engine that the situation names, or `horn` if it has a single row.
Proposal ProposeSorted(Situation& situation, const RankedMinimalGoal& goal) {
  if (!situation.insists() && !goal.single) co_return Pass();
  if (!goal.ranked.prices) co_return Unpriceable();
  std::vector<std::string_view> name = {situation.insists() ? situation.named_engine()
                                                            : std::string_view("horn")};
  const absl::StatusOr<Offer> unordered =
      co_await ProposeUnordered(situation, goal.minimality, std::move(name));
  CO_RETURN_IF_ERROR(unordered.status());
  Offer offer = OfferSorting(goal, unordered->plan, {.unordered = unordered->finish});
  if (goal.single && unordered->delay) {
    // Up to the row, and from there to the end; then pricing it, and the regions of a cursor.
    offer.delay = [delay = unordered->delay(0)](size_t path_size) {
      return 4 * delay + 2 * (path_size + 1.0) * (path_size + 1.0);
    };
  } else {
    offer.plan.guarantee = Guarantee::kNone;
    offer.plan.reason += ", and all rows are listed before they are sorted";
  }
  co_return offer;
}

Proposal ProposeRankedCircuit(Situation& situation, const RankedMinimalGoal& goal,
                              std::string_view engine) {
  const Columns& columns = situation.query().columns;
  if (!goal.ranked.prices) co_return Unpriceable();
  if (!goal.exact) co_return Decline("it needs the reported variables to be the compared ones");
  if (goal.ranked.columns.size() > columns.size()) {
    co_return Decline("some costs are on constraints, not on single values");
  }
  std::vector<std::string_view> name = {engine};
  const absl::StatusOr<Offer> unordered =
      co_await ProposeUnordered(situation, goal.unfiltered, std::move(name));
  CO_RETURN_IF_ERROR(unordered.status());
  std::shared_ptr<const Circuit> circuit = unordered->circuit;
  if (const std::vector<Lit>& filter = goal.minimality.containing; !filter.empty()) {
    Circuit part = co_await Condition(*circuit, columns, filter, situation.meter());
    circuit = std::make_shared<const Circuit>(std::move(part));
  }
  const RankedCircuit ranked(circuit, *goal.ranked.prices);
  co_return co_await OfferRanked(ranked, columns, situation, goal.ranked, unordered->plan);
}

Proposal ProposeCompiledRanking(Situation& situation, const RankedMinimalGoal& goal) {
  return ProposeRankedCircuit(situation, goal, "circuit");
}

Proposal ProposeClusteredRanking(Situation& situation, const RankedMinimalGoal& goal) {
  if (!situation.insists() && !HasTables(situation.theory())) co_return Pass();
  co_return co_await ProposeRankedCircuit(situation, goal, "join-tree");
}

// The ranked circuit, with the whole budget and on another meter.
Task<std::optional<Sorting::Engine>> CompileBeside(const Situation& first,
                                                   const RankedMinimalGoal& goal, Meter& meter) {
  Situation situation(first, meter);
  situation.rows_wanted.reset();
  const absl::StatusOr<Offer> offer = co_await ProposeCompiledRanking(situation, goal);
  if (!offer.ok()) co_return std::nullopt;
  co_return offer->finish;
}

// Whether the costs are too uneven for cores alone, and never rise as a model shrinks.
bool SuitsFiltering(const RankedMinimalGoal& goal, const Columns& reported) {
  if (!goal.exact || !goal.ranked.prices || goal.ranked.columns.size() > reported.size())
    return false;
  const Prices& prices = *goal.ranked.prices;
  const auto lowering_is_free = [&](Var var) {
    const Column column = reported.of(var);
    return !prices.charged[column] || prices.dear[column] != goal.minimality.maximal;
  };
  return std::ranges::all_of(goal.minimality.over, lowering_is_free) &&
         !AreSmall(goal.ranked.objective.charges());
}

Proposal ProposeCheapest(Situation& situation, const RankedMinimalGoal& goal) {
  const Minimality& minimality = goal.minimality;
  const RankedSearch search = SearchFor(situation, goal.ranked);
  Plan plan;
  Sorting sorting;
  if (SuitsFiltering(goal, situation.query().columns)) {
    plan.reason = "it ranks models by search, and keeps the minimal ones";
    sorting.search = [&minimality, search](Problem problem, Tracker& tracker) {
      return KeepMinimalOfRanking(problem, minimality, search, tracker);
    };
  } else {
    plan.reason = "it finds cheapest models by cores, and shrinks them";
    sorting.search = [&minimality, search](Problem problem, Tracker& tracker) {
      return ListCheapestMinimal(problem, minimality, search.charges, search.rows_fix_costs,
                                 tracker);
    };
  }
  if (goal.ranked.prices && situation.query().engine.empty()) {
    // A cursor does not say which of these it was.
    std::string resumed = std::exchange(situation.resumed_engine, "");
    std::vector<std::string_view> names = {"horn", "near-horn", "vertex-cover", "hitting-set",
                                           "search"};
    const absl::StatusOr<Offer> unordered =
        co_await ProposeUnordered(situation, goal.minimality, std::move(names));
    situation.resumed_engine = std::move(resumed);
    CO_RETURN_IF_ERROR(unordered.status());
    sorting.unordered = unordered->finish;
    absl::StrAppend(&plan.reason, ", until ", unordered->plan.engine,
                    " has listed all to be sorted");
  }
  if (!situation.insists() && !situation.in_order && goal.exact &&
      situation.rows_wanted.value_or(INT64_MAX) < kRowsForFullPatience) {
    sorting.prepare = [&situation, goal](Meter& meter) {
      return CompileBeside(situation, goal, meter);
    };
    plan.reason += ", or a circuit is ready";
  }
  co_return OfferSorting(goal, std::move(plan), std::move(sorting));
}

// Where `horn` passes, so do the other three that sort, unless one is named.
constexpr Engine<RankedMinimalGoal> kRankedMinimalEngines[] = {
    {"horn", ProposeSorted, /*tractable=*/true},
    {"near-horn", ProposeSorted},
    {"vertex-cover", ProposeSorted},
    {"hitting-set", ProposeSorted},
    {"circuit", ProposeCompiledRanking},
    {"join-tree", ProposeClusteredRanking},
    {"search", ProposeCheapest},
};

}  // namespace

Proposal PlanRankedMinimal(Situation& situation, const Minimality& minimality,
                           const Objective& objective) {
  if (PathHasHelpers(situation)) {
    co_return absl::InvalidArgumentError("the cursor speaks of variables that are not reported");
  }
  const Columns& reported = situation.query().columns;
  const auto is_reported = [&](Lit lit) { return reported.reports(lit.var()); };
  RankedMinimalGoal goal{minimality, minimality, Assess(situation, objective),
                         std::ranges::equal(ComparedColumns(minimality).vars(), reported.vars()) &&
                             std::ranges::all_of(minimality.containing, is_reported)};
  goal.unfiltered.containing.clear();
  const Class horn = minimality.maximal ? Class::kDualHorn : Class::kHorn;
  goal.single =
      goal.exact && minimality.given.empty() && goal.ranked.prices && situation.classes().Is(horn);
  const Obstacle obstacle = [&] {
    return goal.single ? "" : "the cheapest of many minimal models is hard to find";
  };
  co_return co_await Choose<RankedMinimalGoal>(situation, goal, kRankedMinimalEngines, obstacle);
}

}  // namespace modelstream
