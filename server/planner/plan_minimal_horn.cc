#include "server/planner/plan_minimal_horn.h"

#include <cmath>
#include <utility>

#include "server/analysis/horn_distance.h"
#include "server/enumerate/minimal/almost_horn.h"
#include "server/enumerate/minimal/horn.h"
#include "server/enumerate/minimal/single.h"
#include "server/planner/thresholds.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The logarithm of the number of leaves up to which the near-Horn engines' trees test for a model
// in place of the oracle.
constexpr double kMostBitsOfATest = 16;

Class HornClass(const Minimality& minimality) {
  return minimality.maximal ? Class::kDualHorn : Class::kHorn;
}

// Otherwise two least models could show as the same row.
bool ShowsGiven(const Situation& situation, const MinimalGoal& goal) {
  if (situation.order == Order::kVersion1 && !goal.minimality.given.empty())
    return goal.shows_compared;
  return std::ranges::includes(situation.query().columns.vars(), goal.minimality.given);
}

bool HornIsPolynomial(const Situation& situation, const MinimalGoal& goal) {
  const Minimality& minimality = goal.minimality;
  if (minimality.given.empty()) return true;
  if (!ShowsGiven(situation, goal)) return false;
  if (situation.order == Order::kVersion1)
    return minimality.containing.empty() && !minimality.max_size;
  return HornDropsFewRows(situation.formula(), minimality, situation.remainder.path,
                          situation.meter());
}

// A search tree, with the plan that its parameter justifies.
struct HornDistance {
  SearchTree tree;
  Plan plan;
  int64_t parameter;
};

HornDistance DistanceOf(SearchTree tree, std::string reason, Parameter parameter) {
  const int64_t value = parameter.value;
  return {std::move(tree),
          {.guarantee = Guarantee::kParameterized,
           .reason = std::move(reason),
           .parameter = std::move(parameter)},
          value};
}

HornDistance DistanceInClauses(const Formula& clauses, bool up, Meter& meter) {
  const auto [count, bits] = FindNonHornClauses(clauses, up, meter);
  return DistanceOf({up, bits}, absl::StrCat(count, " clauses are not Horn"),
                    {"non-horn-clauses", static_cast<int64_t>(count)});
}

HornDistance DistanceByCover(const Formula& clauses, bool up, Meter& meter) {
  std::vector<Var> cover = VertexCover(clauses, up, meter);
  const int64_t size = std::ssize(cover);
  return DistanceOf({up, static_cast<double>(size), std::move(cover)},
                    absl::StrCat("the positive graph has a vertex cover of ", size),
                    {"vertex-cover", size});
}

// Where variables that are not compared make leaves repeat a row, only sorting gives a path. That
// holds back the first row, so with many leaves the rows are counted instead.
std::pair<LeafOrder, Keeps> OrderOfLeaves(Situation& situation, const MinimalGoal& goal,
                                          double bits) {
  if (situation.clauses().num_vars == goal.compared.size())
    return {LeafOrder::kAsFound, Keeps::kPath};
  if (situation.order == Order::kVersion1 || bits > kMostBitsByChoice) {
    return {LeafOrder::kAsFound, Keeps::kCount};
  }
  return {LeafOrder::kSorted, Keeps::kPath};
}

Proposal ProposeAlmostHorn(Situation& situation, const MinimalGoal& goal,
                           HornDistance (*measure)(const Formula&, bool, Meter&), int64_t limit) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, false));
  const HornDistance distance =
      measure(situation.clauses(), !goal.minimality.maximal, situation.meter());
  const SearchTree& tree = distance.tree;
  if (!situation.insists() && tree.bits > kMostBitsByChoice) co_return Pass();
  if (distance.parameter > limit)
    co_return Decline(distance.plan.reason, ", and the limit is ", limit);
  const auto [order, keeps] = OrderOfLeaves(situation, goal, tree.bits);
  Offer offer = OfferMinimal(
      situation, goal, distance.plan, keeps,
      [tree, order = order](Problem problem, const Minimality& inner, Tracker& tracker) {
        return MinimizeAlmostHorn(problem, inner, tree, order, tracker);
      });
  if (offer.plan.guarantee == Guarantee::kNone) co_return offer;
  // A filter may drop every leaf of every region.
  const double region = MinimizeAlmostHornSteps(situation.clauses(), tree) +
                        std::exp2(tree.bits) * DroppingSteps(situation, goal);
  offer.delay = [region, completing = CompletingSteps(situation, goal)](size_t path_size) {
    return completing + (path_size + 1.0) * (region + path_size);
  };
  co_return offer;
}

bool WantsOneRow(const Situation& situation) {
  return situation.rows_wanted && *situation.rows_wanted <= 1;
}

// Whether the rows that the filter and the cursor leave are the minimal ones under assumptions.
bool OneRowIsEasy(const Situation& situation, const Minimality& minimality) {
  const auto can_assume = [&](Lit lit) { return CanAssume(minimality, lit); };
  const GuidingPath& path = situation.remainder.path;
  return !LimitsSize(minimality) && std::ranges::all_of(minimality.containing, can_assume) &&
         !path.has_open() && std::ranges::all_of(path.lits(), can_assume) &&
         situation.remainder.replay.rows == 0;
}

// The best test for a model of a theory that is in no tractable class.
Task<std::pair<ModelTest, Plan>> IntractableTest(Situation& situation,
                                                 const Minimality& minimality) {
  std::vector<Lit> filter = minimality.containing;
  const std::span<const Lit> region = situation.remainder.path.lits();
  filter.insert(filter.end(), region.begin(), region.end());
  Meter& meter = situation.meter();
  const Formula confined = co_await Simplify(situation.formula(), filter, meter);
  const Clausal clauses(confined);
  HornDistance nearest = DistanceInClauses(*clauses, !minimality.maximal, meter);
  HornDistance other = DistanceByCover(*clauses, !minimality.maximal, meter);
  if (other.tree.bits < nearest.tree.bits) nearest = std::move(other);
  std::pair<ModelTest, Plan> found = {OracleTest(), {.reason = "it asks an NP oracle"}};
  if (nearest.tree.bits <= kMostBitsOfATest) found = {nearest.tree, nearest.plan};
  co_return found;
}

Proposal ProposeOneRow(Situation& situation, const MinimalGoal& goal, Lowering lowering) {
  const Minimality& minimality = goal.minimality;
  const bool insists = situation.insists();
  // A stream that must keep its order begins with the same row whatever its limit.
  if (!insists && (!WantsOneRow(situation) || situation.in_order)) co_return Pass();
  if (situation.order == Order::kVersion1) co_return Decline("the cursor is older than the engine");
  if (!WantsOneRow(situation)) co_return Decline("it finds one row only, and needs a limit of 1");
  if (!OneRowIsEasy(situation, minimality)) {
    if (!insists) co_return Pass();
    co_return Decline(
        "it can be confined only to values of given variables and lowered values of minimised "
        "ones, and the filter, the size or the cursor asks for more");
  }
  co_await situation.classes().Anticipate(kTractableClasses);
  const std::optional<Class> which = situation.FirstOf(kTractableClasses);
  if (!which && !insists) co_return Pass();

  ModelTest test;
  Plan plan;
  if (which) {
    plan = {.guarantee = Guarantee::kPolynomial, .reason = TheTheoryIs(*which)};
    if (*which == Class::kAffine) {
      test = EliminationTest{&situation.classes().equations()};
    } else {
      test = PropagationTest{situation.classes().SafeValues(*which)};
    }
  } else {
    std::tie(test, plan) = co_await IntractableTest(situation, minimality);
  }
  plan.reason += ", and one row is wanted";
  Offer offer = OfferRegions(minimality, std::move(plan), Keeps::kPath,
                             [=](Problem problem, const Minimality& confined, Tracker& tracker) {
                               return FindOneMinimal(problem, confined, lowering, test,
                                                     tracker.stored().path);
                             });
  offer.split_on.emplace();
  if (offer.plan.guarantee != Guarantee::kNone) {
    offer.delay = [steps = FindOneMinimalSteps(situation.formula(), minimality, lowering, test)](
                      size_t path_size) { return steps + path_size; };
  }
  co_return offer;
}

}  // namespace

Proposal ProposeLeastModels(Situation& situation, const MinimalGoal& goal) {
  const Minimality& minimality = goal.minimality;
  const Class which = HornClass(minimality);
  const bool insists = situation.insists();
  if (!situation.classes().Is(which))
    co_return insists ? Decline(situation.classes().Obstacle(which)) : Pass();
  if (!ShowsGiven(situation, goal))
    co_return insists ? Decline("it needs every given variable to be reported") : Pass();
  const bool polynomial = HornIsPolynomial(situation, goal);
  if (!polynomial && !insists) co_return Pass();
  Plan plan{.guarantee = Guarantee::kPolynomial, .reason = TheTheoryIs(which)};
  if (!polynomial) plan = {.reason = plan.reason + ", but the filter passes over rows"};
  Offer offer = OfferMinimal(situation, goal, plan, Keeps::kPath, MinimizeHorn, Filter::kOnAny);
  if (!minimality.given.empty()) offer.split_on = Columns(minimality.given);
  if (!polynomial) co_return offer;
  // A region that has no row is seen to be empty in linear time.
  const double region = MinimizeHornStart(situation.formula()) + DroppingSteps(situation, goal);
  const double rest =
      MinimizeHornDelay(situation.formula(), minimality) + CompletingSteps(situation, goal);
  offer.delay = [=](size_t path_size) { return rest + (path_size + 1.0) * (region + path_size); };
  co_return offer;
}

Proposal ProposeShrink(Situation& situation, const MinimalGoal& goal) {
  return ProposeOneRow(situation, goal, Lowering::kShrink);
}

Proposal ProposeGreedy(Situation& situation, const MinimalGoal& goal) {
  if (!situation.insists()) co_return Pass();
  co_return co_await ProposeOneRow(situation, goal, Lowering::kGreedy);
}

Proposal ProposeNearHorn(Situation& situation, const MinimalGoal& goal) {
  return ProposeAlmostHorn(situation, goal, DistanceInClauses, kMostNonHornClauses);
}

Proposal ProposeVertexCover(Situation& situation, const MinimalGoal& goal) {
  return ProposeAlmostHorn(situation, goal, DistanceByCover, kLargestCover);
}

bool HasPolynomialEngine(Situation& situation, const MinimalGoal& goal) {
  if (situation.classes().Is(HornClass(goal.minimality)) && HornIsPolynomial(situation, goal))
    return true;
  return WantsOneRow(situation) && !situation.in_order &&
         OneRowIsEasy(situation, goal.minimality) && situation.FirstOf(kTractableClasses);
}

std::string MinimalObstacle(Situation& situation, const MinimalGoal& goal) {
  if (HasPolynomialEngine(situation, goal)) return "";
  const std::array horn = {HornClass(goal.minimality)};
  const bool is_horn = situation.classes().Is(horn[0]);
  const std::optional<Class> which = situation.FirstOf(kTractableClasses);
  const bool one_row = WantsOneRow(situation) && !situation.in_order;
  if (one_row && !which) return "the theory is " + situation.Obstacles(kTractableClasses);

  std::string cause;
  if (is_horn && !ShowsGiven(situation, goal)) {
    cause = "a given variable is not reported, so rows would repeat";
  } else if (is_horn || one_row) {
    cause = TheTheoryIs(is_horn ? horn[0] : which.value()) +
            ", but the filter, the size or the cursor may pass over many minimal rows";
  } else {
    cause = "the theory is " + situation.Obstacles(horn);
  }
  const bool first_is_easy = which && OneRowIsEasy(situation, goal.minimality);
  return first_is_easy && !situation.in_order ? cause + "; a limit of 1 would have one" : cause;
}

}  // namespace modelstream
