#include "server/enumerate/minimal/almost_horn.h"

#include <bit>
#include <optional>
#include <utility>

#include "server/enumerate/sorted_rows.h"
#include "server/solving/propagator.h"
#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Says where to branch, or that lowering every unassigned variable gives a model.
class Brancher {
 public:
  // Without a cover, MinSAT's rule applies.
  Brancher(const Formula& clauses, bool up, const std::optional<std::vector<Var>>& cover)
      : up_(up), by_cover_(cover.has_value()), ranks_(clauses.num_vars, UINT32_MAX) {
    for (const auto clause : clauses.clauses) {
      if (std::ranges::count(clause, up, &Lit::positive) > 1) non_horn_.Add(clause);
    }
    for (uint32_t i = 0; cover && i < cover->size(); ++i) ranks_[(*cover)[i]] = i;
  }

  std::optional<Lit> Choose(const Assignment& assignment, Meter& meter) const {
    meter.Charge(1 + non_horn_.items().size());
    std::optional<Lit> best;
    for (const auto clause : non_horn_) {
      if (std::ranges::any_of(clause, [&](Lit lit) { return assignment.is_true(lit); })) continue;
      size_t raised = 0;
      size_t lowered = 0;
      std::optional<Lit> first;
      for (const Lit lit : clause) {
        if (assignment.has(lit.var())) continue;
        ++(lit.positive() == up_ ? raised : lowered);
        if (lit.positive() == up_ && (!first || Rank(lit) < Rank(*first))) first = lit;
      }
      if (!by_cover_ && lowered == 0) return first;
      if (by_cover_ && raised > 1 && (!best || Rank(*first) < Rank(*best))) best = first;
    }
    return best;
  }

 private:
  uint32_t Rank(Lit lit) const { return ranks_[lit.var()]; }

  const bool up_;
  const bool by_cover_;
  ListOfLists<Lit> non_horn_;
  std::vector<uint32_t> ranks_;
};

// A depth-first walk over the leaves below the propagator's present state.
class Leaves {
 public:
  Leaves(Propagator& propagator, const Brancher& brancher, Meter& meter)
      : propagator_(propagator), brancher_(brancher), meter_(meter) {}

  // Leaves the propagator at the next leaf. False if there is none.
  Task<bool> Next() {
    bool alive = !std::exchange(started_, true);
    for (;;) {
      co_await meter_.Checkpoint();
      if (alive) {
        const std::optional<Lit> lit = brancher_.Choose(propagator_.assignment(), meter_);
        if (!lit) co_return true;
        path_.Push(*lit);
        trail_sizes_.push_back(propagator_.assignment().size());
      } else {
        path_.Advance();
        if (path_.exhausted()) co_return false;
        trail_sizes_.resize(path_.size());
        propagator_.UndoTo(trail_sizes_.back());
      }
      alive = propagator_.Assume(path_.lits().back());
    }
  }

  // Its region is the leaf's.
  const GuidingPath& path() const { return path_; }

 private:
  Propagator& propagator_;
  const Brancher& brancher_;
  Meter& meter_;
  bool started_ = false;
  GuidingPath path_;
  std::vector<size_t> trail_sizes_;  // before each of its literals
};

size_t CountRaised(const Assignment& assignment, const Minimality& goal) {
  return std::ranges::count_if(goal.over,
                               [&](Var var) { return assignment.is_true(goal.Raised(var)); });
}

Task<bool> IsMinimal(const Assignment& leaf, const Minimality& goal, Propagator& inside,
                     const Brancher& brancher, Meter& meter) {
  const size_t before = inside.assignment().size();
  for (const Var var : goal.over) {
    if (!leaf.is_true(goal.Raised(var))) inside.Assume(~goal.Raised(var));
  }
  const size_t size = CountRaised(leaf, goal);
  Leaves leaves(inside, brancher, meter);
  bool found = true;
  do {
    meter.Charge(goal.over.size());
    found = co_await leaves.Next();
  } while (found && CountRaised(inside.assignment(), goal) == size);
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

Task<absl::Status> Minimize(Problem problem, const Minimality& goal,
                            std::optional<std::vector<Var>> cover, LeafOrder order,
                            Tracker& tracker) {
  const Clausal clausal(problem.formula);
  const Formula& clauses = *clausal;
  Propagator propagator(clauses, problem.meter);
  if (propagator.refuted()) co_return absl::OkStatus();
  Propagator inside = propagator;
  // A minimal model that passes the filter is also minimal among the models that do.
  for (const Lit lit : goal.containing) {
    if (problem.order != Order::kVersion1 && !propagator.Assume(lit)) co_return absl::OkStatus();
  }
  const Brancher brancher(clauses, !goal.maximal, cover);
  Leaves leaves(propagator, brancher, problem.meter);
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
    const bool minimal = co_await IsMinimal(leaf, goal, inside, brancher, problem.meter);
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

}  // namespace

Task<absl::Status> MinimizeNearHorn(Problem problem, const Minimality& goal, LeafOrder order,
                                    Tracker& tracker) {
  return Minimize(problem, goal, std::nullopt, order, tracker);
}

Task<absl::Status> MinimizeByCover(Problem problem, const Minimality& goal, std::vector<Var> cover,
                                   LeafOrder order, Tracker& tracker) {
  return Minimize(problem, goal, std::move(cover), order, tracker);
}

}  // namespace modelstream
