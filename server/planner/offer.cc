#include "server/planner/offer.h"

#include <utility>

#include "server/circuit/count.h"
#include "server/circuit/from_join_tree.h"
#include "server/enumerate/all/walker.h"
#include "server/enumerate/minimal/join_tree.h"
#include "server/planner/memo.h"
#include "server/theory/names.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// More than it takes to find that the archive lacks a circuit.
constexpr int64_t kLookupSteps = 2000;

Task<absl::StatusOr<mpz_class>> Count(std::shared_ptr<const Circuit> circuit, Meter& meter) {
  co_return co_await CountRows(*circuit, meter);
}

Task<CompileOutcome> CompileByTree(const std::optional<Minimality>& goal, bool insists,
                                   const MethodInputs& in, Meter& meter) {
  const Columns* const above = goal ? nullptr : &in.columns;
  const auto clustered = co_await BuildJoinTree(*in.theory, *in.formula, in.soft_clauses, above,
                                                insists, in.budget, meter);
  if (!clustered.ok())
    co_return CompileOutcome{.failure = std::string(clustered.status().message())};
  const Clustered& found = **clustered;
  std::optional<Circuit> circuit = CircuitBuilder(in.columns.size()).Finish(std::nullopt);
  const Budget budget{in.budget.steps, in.budget.bytes / 2};
  if (found.has_solutions && goal) {
    circuit = co_await MinimizeOnJoinTree(found.tree, *found.csp, in.columns, *goal, budget, meter);
  } else if (found.has_solutions) {
    circuit = co_await CircuitOf(found.tree, *found.csp, in.columns, budget, meter);
  }
  CompileOutcome outcome = OutcomeOf(std::move(circuit));
  outcome.width = found.width;
  if (!outcome.circuit) {
    outcome.failure =
        absl::StrCat(goal ? "its conditional minimal models take" : "the join tree's circuit takes",
                     " more than ", budget.steps, " steps or ", budget.bytes, " bytes");
  }
  co_return outcome;
}

Task<absl::StatusOr<TreeCircuit>> RecallTree(Situation& situation, const Columns& columns,
                                             std::optional<Minimality> goal, int64_t steps,
                                             bool as_if_fresh) {
  const bool insists = situation.insists();
  Memo memo(situation, {.kind = goal ? Target::Kind::kMinimalRowsByTree : Target::Kind::kRowsByTree,
                        .columns = columns,
                        .assumptions = situation.query().assumptions,
                        .minimality = goal ? &*goal : nullptr,
                        .variant = insists ? 1 : 0});
  if (as_if_fresh) memo.set_as_if_fresh();
  memo.set_has_fallback(!insists);
  const Memo::Method method = std::bind_front(CompileByTree, goal, insists);
  const int64_t began = situation.meter().steps();
  const CompileOutcome outcome = co_await memo.Get(method, steps);
  if (outcome.circuit) {
    const int64_t spent = situation.meter().steps() - began;
    situation.spared_steps += std::max<int64_t>(0, outcome.spent_steps + kLookupSteps - spent);
    co_return TreeCircuit{outcome.circuit, ClusteredPlan(outcome.width)};
  }
  if (!outcome.failure.empty()) co_return Decline(outcome.failure);
  co_return Decline("the join tree takes more than ", steps, " steps");
}

}  // namespace

absl::Status UnknownEngine(std::string_view name, std::span<const std::string_view> known) {
  std::string message = "this query has no engine " + Quoted(name) + "; use auto";
  for (const std::string_view other : known) absl::StrAppend(&message, ", ", std::string(other));
  return absl::InvalidArgumentError(message);
}

absl::Status NotPolynomial(const Situation& situation, const Obstacle& obstacle) {
  const std::string cause = obstacle();
  if (!cause.empty()) return Decline("no polynomial delay can be promised: ", cause);
  return Decline("engine ", situation.named_engine(),
                 " promises no polynomial delay; let the planner choose");
}

void MarkPolynomial(const std::string& reason, Plan& plan) {
  plan.guarantee = Guarantee::kPolynomial;
  plan.reason = reason + ", and within a fixed budget " + plan.reason;
}

Offer OfferCircuit(const std::shared_ptr<const Circuit>& circuit, Plan plan) {
  return {
      .plan = std::move(plan),
      .list = [=](Problem problem,
                  GuidingPath& path) { return ListCircuit(problem, circuit, path); },
      .delay = [=](size_t path_size) { return ListCircuitDelay(*circuit, path_size); },
      .count = [=](Problem problem,
                   std::optional<uint64_t>) { return Count(circuit, problem.meter); },
      .circuit = circuit,
  };
}

Plan CompiledPlan(const Circuit& circuit) {
  return {.guarantee = Guarantee::kAfterCompilation,
          .reason = absl::StrCat("it compiled to a circuit of ", circuit.nodes().size(), " nodes")};
}

Plan ClusteredPlan(uint32_t width) {
  return {.guarantee = Guarantee::kParameterized,
          .reason = absl::StrCat("it has a join tree of induced width ", width),
          .parameter = Parameter{"induced-width", width}};
}

Task<absl::StatusOr<TreeCircuit>> CircuitByTree(Situation& situation, const Columns& columns,
                                                int64_t steps, bool as_if_fresh) {
  const Theory& theory = situation.theory();
  if (!situation.insists() && (!HasTables(theory) || theory.network->cost_bound)) co_return Pass();
  co_return co_await RecallTree(situation, columns, std::nullopt, steps, as_if_fresh);
}

Task<absl::StatusOr<TreeCircuit>> MinimalCircuitByTree(Situation& situation, const Columns& columns,
                                                       const Minimality& goal, int64_t steps) {
  return RecallTree(situation, columns, goal, steps, /*as_if_fresh=*/false);
}

}  // namespace modelstream
