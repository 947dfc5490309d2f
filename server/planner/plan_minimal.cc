#include "server/planner/plan_minimal.h"

#include <functional>
#include <utility>

#include "server/circuit/check.h"
#include "server/circuit/condition.h"
#include "server/circuit/count.h"
#include "server/circuit/max_size.h"
#include "server/enumerate/all/walker.h"
#include "server/enumerate/minimal/hitting_set.h"
#include "server/enumerate/minimal/join_tree_subset.h"
#include "server/enumerate/minimal/product.h"
#include "server/enumerate/minimal/search.h"
#include "server/legacy/minimal_circuit.h"
#include "server/planner/circuits.h"
#include "server/planner/plan_minimal_horn.h"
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

Task<absl::Status> ListMinimalCircuit(Problem problem, const Minimality& goal,
                                      std::shared_ptr<const Circuit> circuit, GuidingPath& path) {
  if (!goal.containing.empty()) {
    Circuit part = co_await Condition(*circuit, problem.columns, goal.containing, problem.meter);
    circuit = std::make_shared<Circuit>(std::move(part));
  }
  co_return co_await ListCircuit(problem, circuit, path);
}

// Whether the filter or the cursor speaks of a variable that is not compared while several minimal
// rows are in question. Those that have no completion to suit it are then passed over one by one.
Task<bool> MayDropRows(Situation& situation, const MinimalGoal& goal, const Circuit& circuit) {
  const auto is_compared = [&](Lit lit) { return goal.compared.reports(lit.var()); };
  std::vector<Lit> values = goal.minimality.containing;
  if (std::erase_if(values, std::not_fn(is_compared)) == 0) {
    const std::span<const Lit> path = situation.remainder.path.lits();
    const auto further = std::ranges::find_if_not(path, is_compared);
    if (further == path.end()) co_return false;
    values.insert(values.end(), path.begin(), further);
  }
  const Circuit part = co_await Condition(circuit, goal.compared, values, situation.meter());
  const mpz_class rows = co_await CountRows(part, situation.meter());
  co_return rows > 1;
}

// The reported variables are the circuit's, so it can follow a cursor's path itself.
Proposal OfferExactCircuit(Situation& situation, const MinimalGoal& goal,
                           std::shared_ptr<const Circuit> circuit, Plan plan) {
  if (const std::vector<Lit>& filter = goal.minimality.containing; !filter.empty()) {
    Circuit part = co_await Condition(*circuit, goal.compared, filter, situation.meter());
    circuit = std::make_shared<const Circuit>(std::move(part));
  }
  Offer offer{.plan = std::move(plan), .circuit = circuit};
  offer.delay = [circuit](size_t path_size) { return ListCircuitDelay(*circuit, path_size); };
  offer.finish = [circuit](Problem problem, Tracker& tracker) {
    return ListCircuit(problem, circuit, tracker.stored().path);
  };
  co_return offer;
}

// `circuit` has the minimal rows over the compared columns. Those that are too large leave it here.
Proposal OfferMinimalCircuit(Situation& situation, const MinimalGoal& goal,
                             std::shared_ptr<const Circuit> circuit, Plan plan, int64_t steps) {
  const Minimality& minimality = goal.minimality;
  if (minimality.max_size && situation.order == Order::kVersion1) {
    plan.guarantee = Guarantee::kNone;
    plan.reason += ", but the cursor's order passes over rows that are too large";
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
  if (goal.exact) co_return co_await OfferExactCircuit(situation, goal, circuit, std::move(plan));
  const bool drops = co_await MayDropRows(situation, goal, *circuit);
  if (drops) ForfeitForCompletions(plan);
  Offer offer =
      OfferMinimal(situation, goal, std::move(plan), Keeps::kPath,
                   [=](Problem problem, const Minimality& inner, Tracker& tracker) {
                     return ListMinimalCircuit(problem, inner, circuit, tracker.stored().path);
                   });
  if (offer.plan.guarantee != Guarantee::kNone) offer.split_on = goal.compared;
  co_return offer;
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
  const int64_t steps = situation.Patience(kMin2Steps, kStepsPerMinimalRow);
  auto tree = co_await MinimalCircuitByTree(situation, goal.compared, goal.minimality, steps);
  CO_RETURN_IF_ERROR(tree.status());
  // The width does not bound the sets that min2 builds, but they are all built by now.
  tree->plan.guarantee = Guarantee::kAfterCompilation;
  co_return co_await OfferMinimalCircuit(situation, goal, tree->circuit, tree->plan, steps);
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
  Plan plan = ClusteredPlan((*clustered)->width);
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
    {"horn", ProposeLeastModels, /*tractable=*/true},
    {"shrink", ProposeShrink, /*tractable=*/true},
    {"greedy", ProposeGreedy, /*tractable=*/true},
    {"near-horn", ProposeNearHorn},
    {"vertex-cover", ProposeVertexCover},
    {"hitting-set", ProposeHittingSet},
    {"circuit", ProposeCircuit},
    {"join-tree", ProposeJoinTree},
    {"join-tree-subset", ProposeSubset},
    {"search", ProposeSearch},
};

}  // namespace

Proposal ProposeMinimal(Situation& situation, const Minimality& minimality,
                        std::vector<std::string_view> engines) {
  const MinimalGoal goal(minimality, situation.query().columns);
  std::vector<Engine<MinimalGoal>> named;
  for (const Engine<MinimalGoal>& engine : kMinimalEngines) {
    if (std::ranges::count(engines, engine.name) > 0) named.push_back(engine);
  }
  co_return co_await FirstOffer<MinimalGoal>(situation, goal, named);
}

Proposal PlanMinimal(Situation& situation, const Minimality& minimality) {
  const MinimalGoal goal(minimality, situation.query().columns);
  // A cursor's advice yields to the guarantee, as it would if that were required.
  const bool advised = !situation.resumed_engine.empty() && situation.query().engine.empty() &&
                       !situation.in_order && !situation.wants_circuit &&
                       situation.remainder.replay.rows == 0;
  if (advised && HasPolynomialEngine(situation, goal)) situation.resumed_engine.clear();
  const Obstacle obstacle = [&] { return MinimalObstacle(situation, goal); };
  co_return co_await Choose<MinimalGoal>(situation, goal, kMinimalEngines, obstacle);
}

}  // namespace modelstream
