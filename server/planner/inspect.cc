#include "server/planner/inspect.h"

#include "server/analysis/horn_distance.h"
#include "server/analysis/scopes.h"
#include "server/planner/listing.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr uint32_t kWidestInspected = 500;
constexpr int64_t kInspectionSteps = 50'000'000;
constexpr int64_t kInspectionStepsPerLiteral = 100;

std::vector<Var> UnusedVariables(const Theory& theory) {
  std::vector<bool> used(theory.network ? theory.network->num_vars() : theory.formula.num_vars);
  const Formula& formula = theory.network ? theory.network->boolean : theory.formula;
  for (const auto* constraints : {&formula.clauses, &formula.xors}) {
    for (const Lit lit : constraints->items()) used[lit.var()] = true;
  }
  if (theory.network) {
    for (const Relation& relation : theory.network->relations) {
      for (const Var var : relation.scope) used[var] = true;
    }
    std::vector<Expr> roots;
    for (const Constraint& each : theory.network->constraints) roots.push_back(each.condition);
    const std::vector<bool> below = VariablesBelow(*theory.network, roots);
    for (Var var = 0; var < used.size(); ++var) used[var] = used[var] || below[var];
  }
  std::vector<Var> unused;
  for (Var var = 0; var < theory.num_visible(); ++var) {
    if (!used[var]) unused.push_back(var);
  }
  return unused;
}

// By variable of the network, or else of the formula.
std::vector<bool> FixedVariables(const Theory& theory, const Formula& simplified) {
  const Assignment assignment = FixedBy(simplified);
  std::vector<bool> fixed(theory.network ? theory.network->num_vars() : simplified.num_vars, true);
  for (Var var = 0; var < (theory.encoding ? theory.encoding->num_vars() : simplified.num_vars);
       ++var) {
    if (!assignment.has(var)) fixed[theory.encoding ? theory.encoding->owner(var) : var] = false;
  }
  return fixed;
}

Task<> MeasureStructure(Situation& situation, Inspection& inspection) {
  const Theory& theory = situation.theory();
  Meter& meter = situation.meter();
  const Formula& clauses = situation.clauses();
  inspection.non_horn_clauses = FindNonHornClauses(clauses, /*up=*/true, meter).count;
  inspection.vertex_cover = VertexCover(clauses, /*up=*/true, meter).size();
  co_await meter.Checkpoint();

  const std::vector<bool> fixed = FixedVariables(theory, situation.formula());
  inspection.fixed = std::count(fixed.begin(), fixed.begin() + theory.num_visible(), true);
  const int64_t steps = kInspectionSteps + kInspectionStepsPerLiteral * clauses.size();
  const std::optional<Graph> graph =
      theory.network && !HasTables(theory)
          ? ConstraintGraph(*theory.network, fixed, steps, meter)
          : Csp(theory, situation.formula(), ListOfLists<Lit>()).MakeGraph();
  // Without a graph, all the variables together are a cutset.
  inspection.cycle_cutset = graph ? CycleCutset(*graph, meter).size() : fixed.size();
  std::optional<Elimination> elimination;
  if (graph) elimination = co_await EliminateByMinFill(*graph, kWidestInspected, steps, meter);
  if (elimination) {
    inspection.induced_width = elimination->width;
    inspection.join_tree = OutlineJoinTree(*graph, *elimination);
  }

  const bool plain =
      !theory.network ||
      (theory.network->num_visible == theory.network->num_vars() && !theory.network->cost_bound &&
       std::ranges::all_of(theory.network->domains,
                           [](const auto& domain) { return !domain || domain->size() == 2; }) &&
       (HasTables(theory) || theory.formula.num_vars == theory.network->num_vars()));
  if (!plain) co_return;
  if (situation.classes().Is(Class::kHorn)) {
    inspection.unique_minimal_model = !inspection.refuted;
    co_return;
  }
  const auto clustered = co_await situation.ClusterFor(nullptr, kInspectionSteps);
  if (clustered.ok()) {
    inspection.unique_minimal_model =
        (*clustered)->has_solutions && HasLeastSolution((*clustered)->tree);
  }
}

// The kinds of query that need no more than `query` to be asked.
std::vector<std::pair<std::string, Selection>> PlainSelections(const Theory& theory,
                                                               const Query& query) {
  const auto vars = query.columns.vars();
  const bool two_valued = std::ranges::all_of(vars, [&](Var var) {
    return !theory.encoding || theory.encoding->two_valued(theory.encoding->owner(var));
  });
  std::vector<std::pair<std::string, Selection>> selections = {{"all", Everything()}};
  if (two_valued || theory.weighted) {
    selections.emplace_back("ranked", Ranking());
    selections.emplace_back("ranked-descending", Ranking{.descending = true});
  }
  if (two_valued)
    selections.emplace_back("minimal", Minimality{.over = {vars.begin(), vars.end()}});
  return selections;
}

}  // namespace

Task<absl::StatusOr<Inspection>> Inspect(const Subject& subject, Query query,
                                         const EngineLimits& limits, Meter& meter) {
  query.engine.clear();
  query.require_polynomial = false;
  Inspection inspection;
  {
    Situation situation(subject, query, limits, meter);
    co_await situation.Prepare();
    inspection.refuted = IsRefuted(situation.formula());
    inspection.unused = UnusedVariables(subject.theory());
    for (const Class which : kClasses) {
      inspection.classes.push_back({which});
      co_await situation.classes().Anticipate(which);
      if (situation.classes().Is(which)) continue;
      const std::string obstacle = co_await situation.classes().FindObstacle(which);
      inspection.classes.back().obstacle =
          obstacle + (subject.theory().network ? ", in the network's encoding" : "");
      co_await meter.Checkpoint();
    }
    co_await MeasureStructure(situation, inspection);
  }
  const auto selections = PlainSelections(subject.theory(), query);
  for (const auto& [kind, selection] : selections) {
    const std::optional<Objective> objective =
        co_await ObjectiveOf(subject.theory(), query.columns, selection, meter);
    const Objective* costs = objective ? &*objective : nullptr;
    Situation situation(subject, query, limits, meter);
    const absl::StatusOr<Offer> offer = co_await PlanListing(situation, selection, costs);
    CO_RETURN_IF_ERROR(offer.status());
    inspection.forecasts.emplace_back(kind, offer->plan);
  }
  co_return inspection;
}

}  // namespace modelstream
