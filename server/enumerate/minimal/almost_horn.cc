#include "server/enumerate/minimal/almost_horn.h"

#include <bit>
#include <cmath>
#include <utility>

#include "server/analysis/horn_distance.h"
#include "server/enumerate/sorted_rows.h"
#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

size_t CountRaised(const Assignment& assignment, const Minimality& goal) {
  return std::ranges::count_if(goal.over,
                               [&](Var var) { return assignment.is_true(goal.Raised(var)); });
}

Task<bool> IsMinimal(const Assignment& leaf, const Minimality& goal, Propagator& inside,
                     Leaves& leaves, Meter& meter) {
  meter.Charge(2 * goal.over.size());
  const size_t before = inside.assignment().size();
  for (const Var var : goal.over) {
    if (!leaf.is_true(goal.Raised(var))) inside.Assume(~goal.Raised(var));
  }
  const size_t size = CountRaised(leaf, goal);
  bool found = true;
  do {
    meter.Charge(goal.over.size());
    found = co_await leaves.Next();
  } while (found && CountRaised(inside.assignment(), goal) == size);
  leaves.Rewind();
  inside.UndoTo(before);
  co_return !found;
}

Task<absl::Status> SendSorted(Problem problem, std::vector<Row> found, Tracker& tracker) {
  std::ranges::sort(found, [](const Row& left, const Row& right) {
    return std::ranges::lexicographical_compare(left.words(), right.words());
  });
  std::vector<const Word*> rows;
  rows.reserve(found.size());
  for (const Row& row : found) rows.push_back(row.words().data());
  for (size_t sent = 0; sent < rows.size();) {
    problem.meter.Charge(2 * std::bit_width(rows.size()));
    co_await problem.meter.Checkpoint();
    problem.rows.Add(rows[sent++]);
    tracker.stored().path = PathAfter(rows, sent, problem.columns);
  }
  co_return absl::OkStatus();
}

// A minimal model that passes the filter is also minimal among the models that do. False if there
// can be none.
bool AssumeFilter(const Formula& clauses, const Minimality& goal, Propagator& propagator,
                  Meter& meter) {
  if (goal.containing.empty()) return true;
  // Raising any other variable would bring in clauses that the bound on leaves does not count.
  const std::vector<bool> raisable = RaisableVariables(clauses, !goal.maximal, meter);
  return std::ranges::all_of(goal.containing, [&](Lit lit) {
    return (lit != goal.Raised(lit.var()) || raisable[lit.var()]) && propagator.Assume(lit);
  });
}

}  // namespace

Task<absl::Status> MinimizeAlmostHorn(Problem problem, const Minimality& goal, SearchTree tree,
                                      LeafOrder order, Tracker& tracker) {
  const Clausal clausal(problem.formula);
  const Formula& clauses = *clausal;
  Propagator propagator(clauses, problem.meter);
  if (propagator.refuted()) co_return absl::OkStatus();
  Propagator inside = propagator;
  problem.meter.Charge(clauses.size());
  if (problem.order != Order::kVersion1 && !AssumeFilter(clauses, goal, propagator, problem.meter))
    co_return absl::OkStatus();
  Leaves leaves(clauses, tree, problem.order, propagator, problem.meter);
  Leaves inner_leaves(clauses, tree, problem.order, inside, problem.meter);
  const Assignment& leaf = propagator.assignment();
  // Leaves differ from each other, but perhaps only in variables that the rows do not show.
  const bool may_repeat = goal.over.size() < clauses.num_vars;
  SeenRows seen;
  std::vector<Row> unsent;
  Row row(problem.columns.size());
  while (seen.bytes() <= problem.max_bytes) {
    const bool found = co_await leaves.Next();
    if (!found) co_return co_await SendSorted(problem, std::move(unsent), tracker);
    for (const Var var : goal.over) {
      row.Set(problem.columns.of(var), leaf.is_true(goal.Raised(var)) != goal.maximal);
    }
    problem.meter.Charge(goal.over.size());
    if (!Admits(goal, problem.columns, row)) continue;
    const bool minimal = co_await IsMinimal(leaf, goal, inside, inner_leaves, problem.meter);
    co_await problem.meter.Checkpoint();
    if (!minimal || (may_repeat && !seen.Insert(row))) continue;
    if (order == LeafOrder::kSorted) {
      unsent.push_back(row);
      continue;
    }
    problem.rows.Add(row);
    if (!may_repeat) {
      tracker.stored().path = leaves.path();
      tracker.stored().path.Advance();
    }
  }
  co_return OutOfMemory("the record of rows sent", problem.max_bytes);
}

double MinimizeAlmostHornSteps(const Formula& clauses, const SearchTree& tree) {
  // One walk, and for each leaf another, with a count of the raised variables at each of its own.
  const double pass = clauses.size() + 1.0;
  return (std::exp2(tree.bits) + 1) * (2 * LeavesSteps(clauses, tree) + 8 * pass + 80);
}

}  // namespace modelstream
