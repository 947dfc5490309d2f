#include "server/enumerate/minimal/horn.h"

#include "server/enumerate/all/marking.h"
#include "server/enumerate/feed.h"
#include "server/solving/least_model.h"
#include "server/solving/simplify.h"

namespace modelstream {

Task<absl::Status> MinimizeHorn(Problem problem, const Minimality& goal, Tracker& tracker) {
  LeastModel model(*Clausal(problem.formula), !goal.maximal, problem.meter);
  if (model.refuted()) co_return absl::OkStatus();
  const size_t always_raised = model.trail().size();

  const Columns given(goal.given);
  GuidingPath path;
  for (const Lit lit : goal.containing) {
    if (problem.order == Order::kVersion1 || !given.reports(lit.var())) continue;
    if (path.size() > 0 && path.lits().back() == ~lit) co_return absl::OkStatus();
    path.Push(lit, /*open=*/false);
  }
  Feed feed(problem, problem.formula, given);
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
    if (Admits(goal, problem.columns, row)) problem.rows.Add(row);
    tracker.stored().path = path;
  }
}

}  // namespace modelstream
