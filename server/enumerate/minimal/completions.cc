#include "server/enumerate/minimal/completions.h"

#include <iterator>

#include "server/enumerate/feed.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {

Columns ComparedColumns(const Minimality& goal) {
  std::vector<Var> vars;
  std::ranges::merge(goal.over, goal.given, std::back_inserter(vars));
  return Columns(std::move(vars));
}

Task<absl::Status> ListCompletions(Problem problem, const Minimality& goal, MinimalEngine engine,
                                   Completer completer) {
  const Columns compared = ComparedColumns(goal);
  Minimality inner_goal = goal;
  std::erase_if(inner_goal.containing, [&](Lit lit) { return !compared.reports(lit.var()); });
  Feed feed(problem, problem.formula, compared);
  feed.Start(engine(feed.problem(), inner_goal));
  Row row(compared.size());
  for (;;) {
    const absl::StatusOr<bool> found = co_await feed.Next(row);
    if (!found.ok() || !*found) co_return found.status();
    std::vector<Lit> values = goal.containing;
    for (const Var var : compared.vars()) values.emplace_back(var, row[compared.of(var)]);
    const Formula rest = co_await Simplify(problem.formula, values, problem.meter);
    if (IsRefuted(rest)) continue;
    GuidingPath path;
    const absl::Status status = co_await completer(problem.On(rest), path);
    CO_RETURN_IF_ERROR(status);
  }
}

}  // namespace modelstream
