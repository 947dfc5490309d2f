#include "server/planner/plan_minimal.h"

#include <utility>

#include "server/analysis/horn_distance.h"
#include "server/circuit/check.h"
#include "server/circuit/condition.h"
#include "server/circuit/max_size.h"
#include "server/enumerate/all/marking.h"
#include "server/enumerate/all/search.h"
#include "server/enumerate/all/walker.h"
#include "server/enumerate/minimal/almost_horn.h"
#include "server/enumerate/minimal/completions.h"
#include "server/enumerate/minimal/hitting_set.h"
#include "server/enumerate/minimal/horn.h"
#include "server/enumerate/minimal/join_tree.h"
#include "server/enumerate/minimal/join_tree_subset.h"
#include "server/enumerate/minimal/product.h"
#include "server/enumerate/minimal/regions.h"
#include "server/enumerate/minimal/search.h"
#include "server/enumerate/replaying.h"
#include "server/legacy/minimal_circuit.h"
#include "server/planner/circuits.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// For the circuit, and as much again for minimising it. A search takes about this for each row.
constexpr int64_t kMinimizingSteps = 100'000'000;
constexpr int64_t kStepsPerMinimalRow = 2000;
// The same where hidden gates make the search ask an oracle for each row.
constexpr int64_t kGateSteps = 1'000'000'000;
constexpr int64_t kStepsPerRowOfGates = 100'000;
// A circuit that was worth making is worth a few passes that take its large rows out.
constexpr int64_t kStepsToCopy = 500;
constexpr int64_t kMin2Steps = 20'000'000;
// The logarithm of the number of leaves up to which the near-Horn engines are chosen.
constexpr double kMostBitsByChoice = 8;
constexpr size_t kMostNonHornClauses = 32;
constexpr size_t kLargestCover = 32;

struct MinimalGoal {
  const Minimality& minimality;
  Columns compared;
  bool shows_compared;    // every compared variable is reported
  bool filters_compared;  // no other is in the filter
  bool exact;             // both, and no other is reported
};

Class HornClass(const Minimality& minimality) {
  return minimality.maximal ? Class::kDualHorn : Class::kHorn;
}

// Whether the regions of a path differ only in given variables, until all of those have values.
bool GivenComeFirst(const GuidingPath& path, const Minimality& minimality) {
  const auto is_given = [&](Lit lit) {
    return std::ranges::binary_search(minimality.given, lit.var());
  };
  return std::ranges::all_of(path.lits().first(std::min(path.size(), minimality.given.size())),
                             is_given);
}

// With given variables there are many minimal models, and the rows must not merge or drop any.
bool HornIsPolynomial(const Situation& situation, const MinimalGoal& goal) {
  const Minimality& minimality = goal.minimality;
  return minimality.given.empty() ||
         (goal.shows_compared && minimality.containing.empty() && !minimality.max_size &&
          GivenComeFirst(situation.remainder.path, minimality));
}

// How an engine says what it has left.
enum class Keeps { kPath, kCount };

// For an engine that takes the query's columns and filter as they are.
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
                   const MinimalEngine& engine) {
  const Minimality& minimality = goal.minimality;
  if (goal.exact) return OfferRegions(minimality, std::move(plan), keeps, engine);
  Completer completer = [](Problem problem, GuidingPath& path) {
    return ListBySearch(problem, path, {});
  };
  const std::optional<Class> which = situation.FirstOf(kPropagationClasses);
  if (which) {
    completer = [values = situation.classes().SafeValues(*which)](Problem problem,
                                                                  GuidingPath& path) {
      return MarkByPropagation(problem, values, path);
    };
  }
  // Minimal rows that a filter on other variables rules out are passed over one by one.
  const bool drops = !goal.filters_compared && plan.guarantee != Guarantee::kPolynomial;
  if (!which || drops) {
    plan.guarantee = Guarantee::kNone;
    plan.reason += ", but completing its rows has no bound";
  }
  const bool replays = keeps == Keeps::kCount || situation.order == Order::kVersion1;
  Offer offer{.plan = std::move(plan), .replays = replays};
  const MinimalEngine completed = [=](Problem problem, const Minimality& confined,
                                      Tracker& tracker) {
    return ListCompletions(problem, confined, engine, replays, completer, tracker);
  };
  offer.finish = [&minimality, completed](Problem problem, Tracker& tracker) {
    return ListRegions(problem, minimality, completed, tracker);
  };
  return offer;
}

// What all but `horn` and `search` need.
absl::Status CheckShape(const Situation& situation, const MinimalGoal& goal, bool takes_given) {
  if (goal.shows_compared && (takes_given || goal.minimality.given.empty()))
    return absl::OkStatus();
  if (!situation.insists()) return Pass();
  return goal.shows_compared
             ? Decline("it takes no given variables")
             : Decline("it needs every minimised and given variable to be reported");
}

Task<absl::Status> ListMinimalCircuit(Problem problem, const Minimality& goal,
                                      std::shared_ptr<const Circuit> circuit, GuidingPath& path) {
  if (!goal.containing.empty()) {
    Circuit part = co_await Condition(*circuit, problem.columns, goal.containing, problem.meter);
    circuit = std::make_shared<Circuit>(std::move(part));
  }
  co_return co_await ListCircuit(problem, circuit, path);
}

// `circuit` has the minimal rows over the compared columns. Those that are too large leave it here.
Proposal OfferMinimalCircuit(Situation& situation, const MinimalGoal& goal,
                             std::shared_ptr<const Circuit> circuit, Plan plan, int64_t steps) {
  const Minimality& minimality = goal.minimality;
  if (minimality.max_size && situation.order == Order::kVersion1) {
    co_return OfferMinimal(situation, goal, std::move(plan), Keeps::kCount,
                           [=](Problem problem, const Minimality& inner, Tracker&) {
                             return legacy::ListSmallMinimalRows(problem, inner, circuit);
                           });
  }
  if (minimality.max_size) {
    Row over(goal.compared.size());
    for (const Var var : minimality.over) over.Set(goal.compared.of(var), true);
    const Budget budget{steps, situation.limits().stream_bytes};
    std::optional<Circuit> small = co_await KeepSmallRows(
        *circuit, over, !minimality.maximal, *minimality.max_size, budget, situation.meter());
    if (!small) {
      co_return Decline("its small rows take more than ", budget.steps, " steps or ", budget.bytes,
                        " bytes");
    }
    circuit = std::make_shared<const Circuit>(*std::move(small));
  }
  assert(IsWellFormed(*circuit));
  Offer offer =
      OfferMinimal(situation, goal, std::move(plan), Keeps::kPath,
                   [=](Problem problem, const Minimality& inner, Tracker& tracker) {
                     return ListMinimalCircuit(problem, inner, circuit, tracker.stored().path);
                   });
  if (goal.exact && minimality.containing.empty()) offer.circuit = circuit;
  co_return offer;
}

Proposal ProposeHorn(Situation& situation, const MinimalGoal& goal) {
  const Class which = HornClass(goal.minimality);
  if (!situation.classes().Is(which)) {
    co_return situation.insists() ? Decline(situation.classes().Obstacle(which)) : Pass();
  }
  if (!goal.minimality.given.empty()) CO_RETURN_IF_ERROR(CheckShape(situation, goal, true));
  const bool polynomial = HornIsPolynomial(situation, goal);
  if (!polynomial && !situation.insists()) co_return Pass();
  const Plan plan{.guarantee = polynomial ? Guarantee::kPolynomial : Guarantee::kNone,
                  .reason = TheTheoryIs(which)};
  Offer offer = OfferMinimal(situation, goal, plan, Keeps::kPath, MinimizeHorn);
  if (polynomial) {
    const double delay =
        4 * MarkByPropagationDelay(situation.formula(), goal.compared) +
        2 * MarkByPropagationDelay(situation.formula(), situation.query().columns) + 200;
    offer.delay = [=](size_t path_size) { return (path_size + 1) * (delay + 4.0 * path_size); };
  }
  co_return offer;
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

Proposal ProposeNearHorn(Situation& situation, const MinimalGoal& goal) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, false));
  const auto [count, bits] =
      FindNonHornClauses(situation.clauses(), !goal.minimality.maximal, situation.meter());
  if (!situation.insists() && bits > kMostBitsByChoice) co_return Pass();
  if (count > kMostNonHornClauses) {
    co_return Decline(count, " clauses are not Horn, and the limit is ", kMostNonHornClauses);
  }
  Plan plan{.guarantee = Guarantee::kParameterized,
            .reason = absl::StrCat(count, " clauses are not Horn")};
  plan.parameter = Parameter{"non-horn-clauses", static_cast<int64_t>(count)};
  const auto [order, keeps] = OrderOfLeaves(situation, goal, bits);
  co_return OfferMinimal(
      situation, goal, plan, keeps,
      [order = order](Problem problem, const Minimality& inner, Tracker& tracker) {
        return MinimizeNearHorn(problem, inner, order, tracker);
      });
}

Proposal ProposeVertexCover(Situation& situation, const MinimalGoal& goal) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, false));
  const std::vector<Var> cover =
      VertexCover(situation.clauses(), !goal.minimality.maximal, situation.meter());
  if (!situation.insists() && cover.size() > kMostBitsByChoice) co_return Pass();
  const std::string size = absl::StrCat("the positive graph has a vertex cover of ", cover.size());
  if (cover.size() > kLargestCover) co_return Decline(size, ", and the limit is ", kLargestCover);
  Plan plan{.guarantee = Guarantee::kParameterized, .reason = size};
  plan.parameter = Parameter{"vertex-cover", std::ssize(cover)};
  const auto [order, keeps] = OrderOfLeaves(situation, goal, cover.size());
  co_return OfferMinimal(
      situation, goal, plan, keeps,
      [cover, order = order](Problem problem, const Minimality& inner, Tracker& tracker) {
        return MinimizeByCover(problem, inner, cover, order, tracker);
      });
}

Proposal ProposeHittingSet(Situation& situation, const MinimalGoal& goal) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, false));
  const Formula& formula = situation.formula();
  const bool maximal = goal.minimality.maximal;
  bool monotone = formula.xors.empty();
  for (const auto clause : formula.clauses) {
    monotone = monotone &&
               (clause.size() == 1 || std::ranges::count(clause, maximal, &Lit::positive) == 0);
  }
  if (!monotone) {
    co_return situation.insists()
        ? Decline("it takes only clauses of ", maximal ? "negative" : "positive", " literals")
        : Pass();
  }
  const auto bytes = static_cast<int64_t>(HittingSetBytes(formula, goal.compared.size()));
  if (bytes > situation.limits().stream_bytes) {
    co_return Decline("its bit vectors would take ", bytes, " bytes, and the limit is ",
                      situation.limits().stream_bytes);
  }
  const Plan plan{.reason = "the rows are the minimal hitting sets of the clauses"};
  co_return OfferMinimal(situation, goal, plan, Keeps::kPath, ListHittingSets);
}

Proposal ProposeCircuit(Situation& situation, const MinimalGoal& goal) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, true));
  const int64_t steps = situation.Patience(kMinimizingSteps, kStepsPerMinimalRow);
  const SharedCircuit circuit =
      co_await MinimalCircuitOver(situation, goal.compared, goal.minimality, steps,
                                  situation.Patience(kGateSteps, kStepsPerRowOfGates));
  CO_RETURN_IF_ERROR(circuit.status());
  const Plan plan = CompiledPlan(**circuit);
  co_return co_await OfferMinimalCircuit(situation, goal, *circuit, plan,
                                         steps + kStepsToCopy * (*circuit)->size());
}

Proposal ProposeJoinTree(Situation& situation, const MinimalGoal& goal) {
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, true));
  const Budget budget{situation.Patience(kMin2Steps, kStepsPerMinimalRow),
                      situation.limits().stream_bytes / 2};
  const auto clustered = co_await situation.ClusterFor(nullptr, budget.steps);
  CO_RETURN_IF_ERROR(clustered.status());
  const Clustered& found = **clustered;
  std::optional<Circuit> minimal = CircuitBuilder(goal.compared.size()).Finish(std::nullopt);
  if (found.has_solutions) {
    minimal = co_await MinimizeOnJoinTree(found.tree, *found.csp, goal.compared, goal.minimality,
                                          budget, situation.meter());
  }
  if (!minimal) {
    co_return Decline("its conditional minimal models take more than ", budget.steps, " steps or ",
                      budget.bytes, " bytes");
  }
  // The width does not bound the sets that min2 builds, but they are all built by now.
  Plan plan = ClusteredPlan(found);
  plan.guarantee = Guarantee::kAfterCompilation;
  const auto circuit = std::make_shared<const Circuit>(*std::move(minimal));
  co_return co_await OfferMinimalCircuit(situation, goal, circuit, plan, budget.steps);
}

Task<absl::Status> ListSubset(Problem problem, const Minimality& goal,
                              std::shared_ptr<const Clustered> found) {
  if (!found->has_solutions) co_return absl::OkStatus();
  co_return co_await ListSomeMinimal(problem, goal, found->tree, *found->csp);
}

Proposal ProposeSubset(Situation& situation, const MinimalGoal& goal) {
  if (!situation.insists()) co_return Pass();
  CO_RETURN_IF_ERROR(CheckShape(situation, goal, false));
  const Theory& theory = situation.theory();
  if (goal.minimality.over.size() !=
      (HasTables(theory) ? theory.network->num_vars() : theory.formula.num_vars)) {
    co_return Decline("it minimises over all the variables only");
  }
  const auto clustered = co_await situation.ClusterFor(nullptr, situation.limits().compile_steps);
  CO_RETURN_IF_ERROR(clustered.status());
  Plan plan = ClusteredPlan(**clustered);
  plan.guarantee = Guarantee::kNone;
  plan.reason += "; this engine lists only some of the minimal models";
  plan.incomplete = true;
  co_return OfferMinimal(situation, goal, plan, Keeps::kCount,
                         [found = *clustered](Problem problem, const Minimality& inner, Tracker&) {
                           return ListSubset(problem, inner, found);
                         });
}

Proposal ProposeSearch(Situation& situation, const MinimalGoal& goal) {
  const Plan plan{.reason = "each row takes calls to an NP oracle"};
  if (goal.shows_compared) {
    const bool has_path = ComponentsKeepPath(situation.formula(), goal.compared, goal.minimality);
    co_return OfferMinimal(situation, goal, plan, has_path ? Keeps::kPath : Keeps::kCount,
                           [&](Problem problem, const Minimality& inner, Tracker& tracker) {
                             return MinimizeByComponents(
                                 problem, inner, situation.limits().rows_per_region, tracker);
                           });
  }
  co_return OfferRegions(goal.minimality, plan, Keeps::kCount,
                         [](Problem problem, const Minimality& confined, Tracker&) {
                           return MinimizeAndProject(problem, confined);
                         });
}

constexpr Engine<MinimalGoal> kMinimalEngines[] = {
    {"horn", ProposeHorn, /*tractable=*/true},
    {"near-horn", ProposeNearHorn},
    {"vertex-cover", ProposeVertexCover},
    {"hitting-set", ProposeHittingSet},
    {"circuit", ProposeCircuit},
    {"join-tree", ProposeJoinTree},
    {"join-tree-subset", ProposeSubset},
    {"search", ProposeSearch},
};

MinimalGoal GoalOf(const Situation& situation, const Minimality& minimality) {
  MinimalGoal goal{minimality, ComparedColumns(minimality)};
  const Columns& reported = situation.query().columns;
  goal.shows_compared = std::ranges::includes(reported.vars(), goal.compared.vars());
  goal.filters_compared = std::ranges::all_of(
      minimality.containing, [&](Lit lit) { return goal.compared.reports(lit.var()); });
  goal.exact =
      goal.shows_compared && goal.filters_compared && reported.size() == goal.compared.size();
  return goal;
}

}  // namespace

Proposal ProposeMinimal(Situation& situation, const Minimality& minimality,
                        std::vector<std::string_view> engines) {
  const MinimalGoal goal = GoalOf(situation, minimality);
  absl::StatusOr<Offer> offer = Pass();
  for (const Engine<MinimalGoal>& engine : kMinimalEngines) {
    if (std::ranges::find(engines, engine.name) == engines.end()) continue;
    offer = co_await engine.propose(situation, goal);
    if (!offer.ok()) continue;
    offer->plan.engine = engine.name;
    break;
  }
  co_return offer;
}

Proposal PlanMinimal(Situation& situation, const Minimality& minimality) {
  const MinimalGoal goal = GoalOf(situation, minimality);
  const std::array horn = {HornClass(minimality)};
  const Obstacle obstacle = [&]() -> std::string {
    if (!situation.classes().Is(horn[0])) return "the theory is " + situation.Obstacles(horn);
    if (HornIsPolynomial(situation, goal)) return "";
    return "with given variables, filters and narrower projections pass over rows";
  };
  co_return co_await Choose<MinimalGoal>(situation, goal, kMinimalEngines, obstacle);
}

}  // namespace modelstream
