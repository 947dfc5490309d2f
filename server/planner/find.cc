#include "server/planner/find.h"

#include <utility>

#include "server/planner/offer.h"
#include "server/solving/backbone.h"
#include "server/solving/gauss.h"
#include "server/solving/oracle.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

using Finding = Task<absl::StatusOr<Found>>;

constexpr std::array kHornClasses = {Class::kHorn, Class::kDualHorn, Class::kRenamableHorn};
constexpr std::array kTwoCnfClass = {Class::kTwoCnf};
constexpr std::array kAffineClass = {Class::kAffine};

Plan Polynomial(std::string engine, std::string reason) {
  return {std::move(engine), Guarantee::kPolynomial, std::move(reason)};
}

// `value_of(var)` is asked only for variables that propagation left open.
template <typename ValueOf>
Found WithModel(const Situation& situation, Plan plan, const ValueOf& value_of) {
  const Assignment fixed = FixedBy(situation.formula());
  Found found{std::move(plan), Answer::kSatisfiable};
  for (const Var var : situation.query().columns.vars()) {
    found.lits.emplace_back(var, fixed.has(var) ? fixed.is_true(Lit(var, true)) : value_of(var));
  }
  return found;
}

// What propagation alone has shown.
Answer Propagated(const Formula& formula) {
  if (IsRefuted(formula)) return Answer::kUnsatisfiable;
  const bool all_units =
      formula.xors.empty() && formula.clauses.items().size() == formula.clauses.size();
  return all_units ? Answer::kSatisfiable : Answer::kUnknown;
}

Found ByPropagation(const Situation& situation) {
  Plan plan = Polynomial("propagation", "unit propagation is linear, but incomplete");
  const Answer answer = Propagated(situation.formula());
  if (answer != Answer::kSatisfiable) return {std::move(plan), answer};
  return WithModel(situation, std::move(plan), [](Var) { return false; });
}

Found ByClass(Situation& situation, Class which, Plan plan) {
  const std::optional<std::vector<bool>> values = situation.classes().SafeValues(which);
  if (!values) return {std::move(plan), Answer::kUnsatisfiable};
  return WithModel(situation, std::move(plan), [&](Var var) { return (*values)[var]; });
}

// With `backbone`, keeps only the columns that no direction moves.
Finding ByGauss(Situation& situation, bool backbone) {
  const Columns& columns = situation.query().columns;
  const auto solved =
      co_await SolveEquations(situation.formula().num_vars, situation.classes().equations(),
                              columns, situation.limits().stream_bytes, situation.meter());
  CO_RETURN_IF_ERROR(solved.status());
  Plan plan = Polynomial("gauss", TheTheoryIs(Class::kAffine));
  if (!*solved) co_return Found{plan, Answer::kUnsatisfiable};
  const AffineSpace& space = **solved;
  Found found = WithModel(situation, plan, [&](Var var) { return space.origin[columns.of(var)]; });
  if (backbone) {
    Row moves(columns.size());
    for (const auto& direction : space.directions) {
      ForEachBit(direction.columns, [&](Column column) { moves.Set(column, true); });
    }
    std::erase_if(found.lits, [&](Lit lit) { return moves[columns.of(lit.var())]; });
  }
  co_return found;
}

Finding ByGsat(Situation& situation, GsatOptions options) {
  const Plan plan{"gsat", Guarantee::kPolynomial,
                  "GSAT makes a bounded number of flips, but is incomplete"};
  if (IsRefuted(situation.formula())) co_return Found{plan, Answer::kUnsatisfiable};
  const auto values = co_await Gsat(situation.formula(), options, situation.meter());
  if (!values) co_return Found{plan};
  co_return WithModel(situation, plan, [&](Var var) { return (*values)[var]; });
}

Plan SearchPlan() { return {"search", Guarantee::kNone, "it asks an NP oracle"}; }

Finding ByOracle(Situation& situation) {
  Oracle oracle(situation.meter());
  co_await oracle.Load(situation.formula());
  const Oracle::Question anything;
  const Answer answer = co_await oracle.Solve(anything);
  if (answer != Answer::kSatisfiable) co_return Found{SearchPlan(), answer};
  co_return WithModel(situation, SearchPlan(),
                      [&](Var var) { return oracle.is_true(Lit(var, true)); });
}

absl::Status RefuseIntractable(Situation& situation) {
  if (situation.FirstOf(kTractableClasses)) {
    return Decline("engine search promises no polynomial time; let the planner choose");
  }
  return Decline("no polynomial time can be promised: the theory is ",
                 situation.Obstacles(kTractableClasses));
}

}  // namespace

Finding FindModel(const Subject& subject, Query query, GsatOptions gsat, const EngineLimits& limits,
                  Meter& meter) {
  const std::string engine = query.engine;
  Situation situation(subject, std::move(query), limits, meter);
  co_await situation.Prepare();
  meter.set_phase("solving");
  if (engine == "propagation") co_return ByPropagation(situation);
  if (engine == "gsat") co_return co_await ByGsat(situation, gsat);

  const std::pair<std::string, std::span<const Class>> by_class[] = {
      {"horn", kHornClasses}, {"two-sat", kTwoCnfClass}, {"gauss", kAffineClass}};
  for (const auto& [name, classes] : by_class) {
    if (!engine.empty() && engine != name) continue;
    co_await situation.classes().Anticipate(classes);
    const std::optional<Class> which = situation.FirstOf(classes);
    if (which == Class::kAffine) co_return co_await ByGauss(situation, /*backbone=*/false);
    if (which) co_return ByClass(situation, *which, Polynomial(name, TheTheoryIs(*which)));
    if (!engine.empty())
      co_return Decline("engine ", name, " does not apply: the theory is ",
                        situation.Obstacles(classes));
  }
  if (!engine.empty() && engine != "search") {
    constexpr std::string_view kNames[] = {"horn",   "two-sat",     "gauss",
                                           "search", "propagation", "gsat"};
    co_return UnknownEngine(engine, kNames);
  }
  if (situation.query().require_polynomial) co_return RefuseIntractable(situation);
  co_return co_await ByOracle(situation);
}

Finding Propagate(const Subject& subject, Query query, bool backbone, const EngineLimits& limits,
                  Meter& meter) {
  if (!query.engine.empty()) co_return UnknownEngine(query.engine, {});
  Situation situation(subject, std::move(query), limits, meter);
  co_await situation.Prepare();
  meter.set_phase("solving");
  const Formula& formula = situation.formula();
  const std::span<const Var> vars = situation.query().columns.vars();
  if (!backbone) {
    Found found = ByPropagation(situation);
    const Assignment fixed = FixedBy(formula);
    found.lits.clear();
    for (const Var var : vars) {
      if (fixed.has(var)) found.lits.emplace_back(var, fixed.is_true(Lit(var, true)));
    }
    co_return found;
  }
  co_await situation.classes().Anticipate(kTractableClasses);
  if (const std::optional<Class> which = situation.FirstOf(kPropagationClasses)) {
    Found found = ByClass(situation, *which, Polynomial("probing", TheTheoryIs(*which)));
    if (found.answer == Answer::kSatisfiable)
      found.lits = co_await BackboneByProbing(formula, vars, meter);
    co_return found;
  }
  if (situation.classes().Is(Class::kAffine))
    co_return co_await ByGauss(situation, /*backbone=*/true);
  if (situation.query().require_polynomial) co_return RefuseIntractable(situation);
  std::optional<std::vector<Lit>> lits = co_await BackboneByOracle(formula, vars, meter);
  Found found{SearchPlan(), lits ? Answer::kSatisfiable : Answer::kUnsatisfiable};
  if (lits) found.lits = *std::move(lits);
  co_return found;
}

}  // namespace modelstream
