#include "server/planner/offer.h"

#include <utility>

#include "server/circuit/count.h"
#include "server/circuit/from_join_tree.h"
#include "server/enumerate/all/walker.h"
#include "server/theory/names.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

Task<absl::StatusOr<mpz_class>> Count(std::shared_ptr<const Circuit> circuit, Meter& meter) {
  co_return co_await CountRows(*circuit, meter);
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

Plan ClusteredPlan(const Clustered& clustered) {
  return {.guarantee = Guarantee::kParameterized,
          .reason = absl::StrCat("it has a join tree of induced width ", clustered.width),
          .parameter = Parameter{"induced-width", clustered.width}};
}

Task<absl::StatusOr<TreeCircuit>> CircuitByTree(Situation& situation, const Columns& columns,
                                                int64_t steps) {
  const Theory& theory = situation.theory();
  if (!situation.insists() && (!HasTables(theory) || theory.network->cost_bound)) co_return Pass();
  const auto clustered = co_await situation.ClusterFor(&columns, steps);
  CO_RETURN_IF_ERROR(clustered.status());
  const Clustered& found = **clustered;
  std::optional<Circuit> circuit = CircuitBuilder(columns.size()).Finish(std::nullopt);
  const Budget budget{steps, situation.limits().stream_bytes / 2};
  if (found.has_solutions) {
    circuit = co_await CircuitOf(found.tree, *found.csp, columns, budget, situation.meter());
  }
  if (!circuit)
    co_return Decline("the join tree's circuit takes more than ", budget.steps, " steps or ",
                      budget.bytes, " bytes");
  co_return TreeCircuit{std::make_shared<Circuit>(*std::move(circuit)), ClusteredPlan(found)};
}

}  // namespace modelstream
