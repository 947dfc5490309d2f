#include "server/enumerate/minimal/horn.h"

#include "server/enumerate/all/marking.h"
#include "server/enumerate/feed.h"
#include "server/solving/least_model.h"
#include "server/solving/propagator.h"
#include "server/solving/simplify.h"

namespace modelstream {

Task<absl::Status> MinimizeHorn(Problem problem, const Minimality& goal, Tracker& tracker) {
  std::optional<Formula> filtered;
  if (!goal.containing.empty() && problem.order != Order::kVersion1) {
    filtered = co_await Simplify(problem.formula, goal.containing, problem.meter);
    if (IsRefuted(*filtered)) co_return absl::OkStatus();
  }
  LeastModel model(*Clausal(problem.formula), !goal.maximal, problem.meter);
  if (model.refuted()) co_return absl::OkStatus();
  const size_t always_raised = model.trail().size();
  Minimality shown = goal;
  std::erase_if(shown.containing, [&](Lit lit) { return !problem.columns.reports(lit.var()); });

  const Columns given(goal.given);
  GuidingPath path;
  Feed feed(problem, filtered ? *filtered : problem.formula, given);
  feed.Start(
      MarkByPropagation(feed.problem(), std::vector(problem.formula.num_vars, goal.maximal), path));
  Row condition(given.size());
  Row row(problem.columns.size());
  for (;;) {
    const absl::StatusOr<bool> found = co_await feed.Next(condition);
    if (!found.ok() || !*found) co_return found.status();
    for (const Var var : goal.given) {
      if (condition[given.of(var)] == goal.maximal || model.is_raised(var)) continue;
      model.Raise(var, [](Var) { return true; });
    }
    for (const Var var : problem.columns.vars()) {
      row.Set(problem.columns.of(var), model.is_raised(var) != goal.maximal);
    }
    model.LowerTo(always_raised);
    problem.meter.Charge(problem.columns.size());
    co_await problem.meter.Checkpoint();
    if (Admits(shown, problem.columns, row)) problem.rows.Add(row);
    tracker.stored().path = path;
  }
}

bool HornDropsFewRows(const Formula& formula, const Minimality& goal, const GuidingPath& path,
                      Meter& meter) {
  if (goal.containing.empty() && !LimitsSize(goal) && path.size() == 0) return true;
  Propagator propagator(formula, meter);
  if (propagator.refuted()) return true;
  const Assignment& fixed = propagator.assignment();
  const Columns given(goal.given);
  meter.Charge(goal.given.size() + 2 * goal.containing.size() + path.size());
  auto open = goal.given.begin();
  const auto has_one_model = [&] {
    while (open != goal.given.end() && fixed.has(*open)) ++open;
    return open == goal.given.end();
  };
  // Propagation raises only what the least model has raised, so what it has settled is no filter.
  const auto is_hard = [&](Lit lit) {
    return lit == goal.Raised(lit.var()) && !given.reports(lit.var()) && !fixed.has(lit.var());
  };
  for (const Lit lit : goal.containing) {
    if (!is_hard(lit) && !propagator.Assume(lit)) return true;
  }
  if (std::ranges::any_of(goal.containing, [&](Lit lit) { return fixed.is_false(lit); }))
    return true;
  if (LimitsSize(goal) || std::ranges::any_of(goal.containing, is_hard)) return has_one_model();
  for (size_t i = 0; i < path.size() && !has_one_model(); ++i) {
    const Lit lit = path.lits()[i];
    if (is_hard(lit) || (path.is_open(i) && is_hard(~lit))) return false;
    if (!propagator.Assume(lit)) break;
  }
  return true;
}

double MinimizeHornStart(const Formula& formula) { return 40.0 * formula.size() + 100; }

double MinimizeHornDelay(const Formula& formula, const Minimality& goal) {
  return MarkByPropagationDelay(formula, Columns(goal.given)) + MinimizeHornStart(formula);
}

}  // namespace modelstream
