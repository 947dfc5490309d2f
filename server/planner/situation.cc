#include "server/planner/situation.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/analysis/scopes.h"
#include "server/circuit/from_join_tree.h"
#include "server/planner/thresholds.h"
#include "server/simplify/xors.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// Beyond this, a refusal says only "more than".
constexpr uint32_t kWidestMeasured = 200;
constexpr int64_t kXorSteps = 5'000'000;

}  // namespace

Situation::Situation(const Situation& other, Meter& meter)
    : order(other.order),
      rows_wanted(other.rows_wanted),
      most_patience(other.most_patience),
      remainder(other.remainder),
      subject_(other.subject_),
      query_(other.query_),
      limits_(other.limits_),
      meter_(meter),
      soft_clauses_(other.soft_clauses_),
      extended_(other.extended_),
      formula_(other.formula_) {
  meter_.Charge(query_.columns.size() + soft_clauses_.items().size());
  classes_.emplace(formula(), meter_);
}

Task<> Situation::Prepare(ListOfLists<Lit> soft_clauses) {
  soft_clauses_ = std::move(soft_clauses);
  if (RowsFixHelpers(theory(), query_.columns)) {
    query_.columns.Define(theory().encoding->num_vars(), theory().formula.num_vars);
  }
  if (!soft_clauses_.empty()) {
    extended_ = std::make_shared<const Formula>(WithHelpers(theory().formula, soft_clauses_));
    co_await Spend(meter_, extended_->size());
  }
  const Formula& whole = extended_ ? *extended_ : theory().formula;
  Formula simplified = co_await Simplify(whole, query_.assumptions, meter_);
  formula_ = std::make_shared<const Formula>(std::move(simplified));
  classes_.emplace(formula(), meter_);
}

const Formula& Situation::clauses() {
  if (!clausal_) {
    clausal_.emplace(formula());
    if (!formula().xors.empty()) meter_.Charge((**clausal_).size());
  }
  return **clausal_;
}

int64_t Situation::Patience(int64_t steps, int64_t per_row) const {
  if (insists()) return limits_.compile_steps;
  if (rows_wanted && *rows_wanted < steps / per_row) steps = *rows_wanted * per_row;
  return std::min({steps, most_patience, limits_.compile_steps});
}

std::optional<Class> Situation::FirstOf(std::span<const Class> classes) {
  const auto found =
      std::ranges::find_if(classes, [&](Class which) { return classes_->Is(which); });
  return found == classes.end() ? std::nullopt : std::optional(*found);
}

std::string Situation::Obstacles(std::span<const Class> classes) {
  std::string text;
  for (const Class which : classes) {
    if (classes_->Is(which)) continue;
    absl::StrAppend(&text, text.empty() ? "" : "; ", "not ", std::string(NameOf(which)), ", as ",
                    classes_->Obstacle(which));
  }
  return text + (theory().network ? " (in the network's encoding, after unit propagation)"
                                  : " (after unit propagation)");
}

Task<Formula> Situation::UnassumedFormula() const {
  return Simplify(extended_ ? *extended_ : theory().formula, std::span<const Lit>(), meter_);
}

Task<std::shared_ptr<const Formula>> Situation::WithReducedXors(const Columns* kept) const {
  if (formula().xors.empty() || order == Order::kVersion1) co_return nullptr;
  Reduction reduction{formula(), std::vector(formula().num_vars, Role::kShown)};
  if (kept != nullptr) reduction.roles = RolesOf(formula().num_vars, *kept);
  co_await ReduceXors(reduction, kXorSteps, meter_);
  Formula reduced = co_await Simplify(reduction.formula, std::span<const Lit>(), meter_);
  co_return std::make_shared<const Formula>(std::move(reduced));
}

Task<absl::StatusOr<std::shared_ptr<const Clustered>>> Situation::ClusterFor(const Columns* columns,
                                                                             int64_t steps) {
  return BuildJoinTree(theory(), formula(), soft_clauses_, columns, insists(),
                       {steps, limits_.stream_bytes}, meter_);
}

Task<absl::StatusOr<std::shared_ptr<const Clustered>>> BuildJoinTree(
    const Theory& theory, const Formula& formula, const ListOfLists<Lit>& soft_clauses,
    const Columns* columns, bool measures, Budget limit, Meter& meter) {
  if (HasTables(theory) && theory.network->cost_bound) {
    co_return absl::FailedPreconditionError("the bound on the cost ties all variables together");
  }
  meter.set_phase("clustering");
  auto clustered = std::make_shared<Clustered>();
  if (IsRefuted(formula)) co_return clustered;
  clustered->csp = std::make_unique<Csp>(theory, formula, soft_clauses);
  const Csp& csp = *clustered->csp;
  const Graph graph = csp.MakeGraph(columns);
  const uint32_t widest = csp.relations().empty() ? kWidestTreeOfClauses : kWidestTreeOfTables;
  const int64_t steps = limit.steps;
  const int64_t deadline = meter.steps() + steps;
  const std::optional<Elimination> elimination =
      co_await EliminateByMinFill(graph, measures ? kWidestMeasured : widest, steps, meter);
  const std::string too_long = absl::StrCat("the join tree takes more than ", steps, " steps");
  if (!elimination && meter.steps() > deadline) co_return absl::FailedPreconditionError(too_long);
  if (!elimination || elimination->width > widest) {
    const std::string width = elimination
                                  ? absl::StrCat(elimination->width)
                                  : absl::StrCat("above ", measures ? kWidestMeasured : widest);
    co_return absl::FailedPreconditionError(
        absl::StrCat("the induced width is ", width, ", and the limit is ", widest));
  }
  clustered->width = elimination->width;
  clustered->tree = OutlineJoinTree(graph, *elimination);
  const Budget budget{deadline - meter.steps(), limit.bytes / kCircuitBytesPerTreeByte};
  const Clustering result =
      co_await FillJoinTree(csp, graph, *elimination, clustered->tree, budget, meter);
  if (result == Clustering::kOverBudget) {
    co_return absl::FailedPreconditionError(absl::StrCat(
        "at induced width ", elimination->width, ", ", too_long, " or ", budget.bytes, " bytes"));
  }
  clustered->has_solutions = result == Clustering::kDone;
  co_return clustered;
}

std::string TheTheoryIs(Class which) { return "the theory is " + std::string(NameOf(which)); }

}  // namespace modelstream
