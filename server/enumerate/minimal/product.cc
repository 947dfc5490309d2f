#include "server/enumerate/minimal/product.h"

#include <deque>
#include <memory>
#include <numeric>

#include "server/circuit/components.h"
#include "server/enumerate/feed.h"
#include "server/enumerate/minimal/founded.h"
#include "server/enumerate/minimal/search.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// A small component is read ahead, as its solver can go once it has given its last row.
constexpr size_t kSmallComponentVars = 32;
constexpr size_t kRowsReadAhead = 16;
constexpr int64_t kSolverBytesPerLiteral = 40;

// One component as a problem of its own, with its variables renumbered.
class Factor {
 public:
  Factor(Problem outer, const Formula& clauses, const Component& component, const Minimality& goal,
         size_t most_clauses)
      : row_(0) {
    const auto local = [&](Var var) -> Var {
      return std::ranges::lower_bound(component.vars, var) - component.vars.begin();
    };
    formula_.num_vars = component.vars.size();
    std::vector<Lit> lits;
    for (const uint32_t id : component.clauses) {
      lits.clear();
      for (const Lit lit : clauses.clauses[id]) lits.emplace_back(local(lit.var()), lit.positive());
      formula_.clauses.Add(lits);
    }
    goal_.maximal = goal.maximal;
    std::vector<Var> reported;
    for (const Var var : component.vars) {
      if (!outer.columns.reports(var)) continue;
      reported.push_back(local(var));
      outer_columns_.push_back(outer.columns.of(var));
      (std::ranges::binary_search(goal.over, var) ? goal_.over : goal_.given).push_back(local(var));
      for (const Lit lit : {Lit(var, true), Lit(var, false)}) {
        if (!std::ranges::binary_search(goal.containing, lit)) continue;
        goal_.containing.emplace_back(local(var), lit.positive());
      }
    }
    columns_ = Columns(std::move(reported));
    row_ = Row(columns_.size());
    on_show_.resize((columns_.size() + 63) / 64);
    feed_ = std::make_unique<Feed>(outer, formula_, columns_);
    feed_->Start(columns_.size() == formula_.num_vars
                     ? ListFoundedModels(feed_->problem(), goal_)
                     : MinimizeBySearch(feed_->problem(), goal_, most_clauses));
  }

  bool small() const { return formula_.num_vars <= kSmallComponentVars; }
  size_t count() const { return count_; }
  bool complete() const { return !feed_; }
  int64_t bytes() const {
    const int64_t solvers = complete() ? 0 : kSolverBytesPerLiteral * formula_.size();
    return solvers + std::ssize(rows_) * int64_t{sizeof(Word)};
  }

  // Finds one more row, if there is one. Without `keep`, the earlier ones are forgotten.
  Task<absl::Status> Extend(bool keep) {
    const absl::StatusOr<bool> found = co_await feed_->Next(row_);
    CO_RETURN_IF_ERROR(found.status());
    if (*found) {
      if (!keep) {
        rows_.clear();
        forgotten_ = count_;
      }
      rows_.insert(rows_.end(), row_.words().begin(), row_.words().begin() + on_show_.size());
      ++count_;
    } else {
      feed_.reset();
    }
    co_return absl::OkStatus();
  }

  // Touches only the columns that differ from the last row shown. Before the first,
  // they must all be false.
  void Show(size_t index, Row& row, Meter& meter) {
    shown_ = index;
    const Word* const next = rows_.data() + (index - forgotten_) * on_show_.size();
    for (size_t i = 0; i < on_show_.size(); ++i) {
      const Word changes = std::exchange(on_show_[i], next[i]) ^ next[i];
      ForEachBit(i, changes, [&](Column column) { row.Flip(outer_columns_[column]); });
      meter.Charge(1 + CountBits(changes));
    }
  }
  size_t shown() const { return shown_; }

 private:
  Formula formula_;
  Minimality goal_;
  Columns columns_;
  std::vector<Column> outer_columns_;
  std::unique_ptr<Feed> feed_;
  Row row_;
  std::vector<Word> rows_;
  std::vector<Word> on_show_;
  size_t count_ = 0;
  size_t forgotten_ = 0;
  size_t shown_ = 0;
};

// Whether lowering every variable satisfies the component, and is its only minimal model.
bool IsTrivial(const Formula& clauses, const Component& component, const Minimality& goal) {
  const auto has_lowered = [&](uint32_t id) {
    return std::ranges::count(clauses.clauses[id], goal.maximal, &Lit::positive) > 0;
  };
  const auto is_given = [&](Var var) { return std::ranges::binary_search(goal.given, var); };
  return std::ranges::all_of(component.clauses, has_lowered) &&
         std::ranges::none_of(component.vars, is_given);
}

// The components that need a search, largest first. Makes their columns of `row` false, and sets
// the others.
std::vector<Component> Decompose(Problem problem, const Formula& clauses, const Minimality& goal,
                                 Components& storage, Row& row) {
  const Assignment fixed = FixedBy(clauses);
  for (const Var var : goal.over) row.Set(problem.columns.of(var), goal.maximal);
  row.Set(fixed.trail(), problem.columns);

  std::vector<Var> vars(clauses.num_vars);
  std::iota(vars.begin(), vars.end(), 0);
  Splitter splitter(clauses, problem.meter);
  splitter.Split({vars, splitter.ClausesOf(vars)}, fixed, storage);
  std::vector<Component> components;
  for (const auto& [component, key] : storage.parts) {
    if (!IsTrivial(clauses, component, goal)) components.push_back(component);
  }
  for (const Var& var : storage.free) {
    if (std::ranges::binary_search(goal.given, var)) components.push_back({{&var, 1}});
  }
  for (const Component& component : components) {
    for (const Var var : component.vars) {
      if (problem.columns.reports(var)) row.Set(problem.columns.of(var), false);
    }
  }
  std::ranges::stable_sort(components, std::greater(),
                           [](const Component& component) { return component.vars.size(); });
  return components;
}

}  // namespace

Task<absl::Status> MinimizeByComponents(Problem problem, const Minimality& goal,
                                        size_t most_clauses) {
  if (IsRefuted(problem.formula)) co_return absl::OkStatus();
  // A bound on the size ties the components together.
  if (goal.max_size) co_return co_await MinimizeBySearch(problem, goal, most_clauses);
  const Clausal clausal(problem.formula);
  const Formula& clauses = *clausal;
  Components storage;
  Row row(problem.columns.size());
  std::deque<Factor> factors;
  int64_t bytes = 0;
  for (const Component& component : Decompose(problem, clauses, goal, storage, row)) {
    Factor& factor = factors.emplace_back(problem, clauses, component, goal, most_clauses);
    do {
      const absl::Status status = co_await factor.Extend(/*keep=*/true);
      CO_RETURN_IF_ERROR(status);
    } while (factor.small() && !factor.complete() && factor.count() < kRowsReadAhead);
    if (factor.count() == 0) co_return absl::OkStatus();
    factor.Show(0, row, problem.meter);
    bytes += factor.bytes();
    if (bytes > problem.max_bytes)
      co_return OutOfMemory("the record of the components", problem.max_bytes);
  }
  if (!Admits(goal, problem.columns, row)) co_return absl::OkStatus();
  // A factor with one row would only be in the way of the turning ones.
  std::vector<Factor*> turning;
  for (Factor& factor : factors) {
    if (!factor.complete() || factor.count() > 1) turning.push_back(&factor);
  }

  for (;;) {
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
    for (size_t i = turning.size();; turning[i]->Show(0, row, problem.meter)) {
      if (i-- == 0) co_return absl::OkStatus();
      Factor& factor = *turning[i];
      if (factor.shown() + 1 == factor.count() && !factor.complete()) {
        bytes -= factor.bytes();
        const absl::Status status = co_await factor.Extend(/*keep=*/i > 0);
        CO_RETURN_IF_ERROR(status);
        bytes += factor.bytes();
        if (bytes > problem.max_bytes)
          co_return OutOfMemory("the record of the components", problem.max_bytes);
      }
      if (factor.shown() + 1 < factor.count()) {
        factor.Show(factor.shown() + 1, row, problem.meter);
        break;
      }
      if (i == 0) co_return absl::OkStatus();
    }
  }
}

}  // namespace modelstream
