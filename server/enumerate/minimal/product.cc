#include "server/enumerate/minimal/product.h"

#include <deque>
#include <memory>
#include <numeric>

#include "server/circuit/components.h"
#include "server/enumerate/feed.h"
#include "server/enumerate/minimal/founded.h"
#include "server/enumerate/minimal/path_trie.h"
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
         size_t most_clauses, bool keeps_paths)
      : keeps_paths_(keeps_paths), row_(0) {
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
                     ? ListFoundedModels(feed_->problem(), goal_, path_)
                     : MinimizeBySearch(feed_->problem(), goal_, most_clauses));
  }

  bool small() const { return formula_.num_vars <= kSmallComponentVars; }
  size_t count() const { return count_; }
  bool complete() const { return !feed_; }
  int64_t bytes() const {
    const int64_t solvers = complete() ? 0 : kSolverBytesPerLiteral * formula_.size();
    return solvers + std::ssize(rows_) * int64_t{sizeof(Word)} + paths_.bytes();
  }

  // Finds one more row, if there is one. Without `keep`, the earlier ones are forgotten.
  Task<absl::Status> Extend(bool keep) {
    if (keeps_paths_ && keep && count_ > 0) paths_.Add(PathToLastRow());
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

  // Narrows the path to the row on show, with the later rows left open.
  void AppendPath(const Columns& outer, GuidingPath& path) const {
    GuidingPath own = shown_ < paths_.size() ? paths_[shown_] : PathToLastRow();
    // That closes off the earlier rows.
    if (shown_ > 0) own.Nest(GuidingPath::Within(Signature(goal_, columns_, on_show_.data())));
    for (size_t i = 0; i < own.size(); ++i) {
      const Lit lit = own.lits()[i];
      path.Push(Lit(outer.var(outer_columns_[columns_.of(lit.var())]), lit.positive()),
                own.is_open(i));
    }
  }

 private:
  GuidingPath PathToLastRow() const {
    GuidingPath path = path_;
    path.Rewind([&](Lit lit) { return row_[columns_.of(lit.var())] == lit.positive(); });
    return path;
  }

  const bool keeps_paths_;
  GuidingPath path_;  // the search's
  PathTrie paths_;    // to the rows that are kept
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

// An odometer whose wheels are the factors.
class FactorProduct {
 public:
  FactorProduct(Problem problem, const Minimality& goal, size_t most_clauses, bool keeps_paths)
      : problem_(problem),
        goal_(goal),
        most_clauses_(most_clauses),
        keeps_paths_(keeps_paths),
        row_(problem.columns.size()) {}

  Task<absl::Status> Run() {
    const absl::StatusOr<bool> has_rows = co_await Start();
    if (!has_rows.ok() || !*has_rows) co_return has_rows.status();
    Meter& meter = problem_.meter;
    co_await meter.Checkpoint();
    for (;;) {
      problem_.rows.Add(row_);
      size_t i = turning_.size();
      settled_ = i;
      co_await meter.Checkpoint();
      for (;; turning_[i]->Show(0, row_, meter)) {
        if (i-- == 0) co_return absl::OkStatus();
        Factor& factor = *turning_[i];
        unturned_ = std::min(unturned_, i);
        if (factor.shown() + 1 == factor.count() && !factor.complete()) {
          settled_ = i + 1;
          bytes_ -= factor.bytes();
          const absl::Status status = co_await factor.Extend(/*keep=*/i > 0);
          CO_RETURN_IF_ERROR(status);
          CO_RETURN_IF_ERROR(Account(factor));
        }
        if (factor.shown() + 1 < factor.count()) {
          factor.Show(factor.shown() + 1, row_, meter);
          break;
        }
        if (i == 0) co_return absl::OkStatus();
      }
    }
  }

  // What is left at a pause. Most factors have not turned since the last call.
  GuidingPath Path() {
    if (!settled_) return {};
    path_sizes_.resize(std::min(unturned_, *settled_) + 1);
    shown_path_.Truncate(path_sizes_.back());
    for (size_t i = path_sizes_.size() - 1; i < *settled_; ++i) {
      turning_[i]->AppendPath(problem_.columns, shown_path_);
      path_sizes_.push_back(shown_path_.size());
    }
    // The last of them may be in the middle of a turn.
    unturned_ = std::max<size_t>(*settled_, 1) - 1;
    GuidingPath path = shown_path_;
    path.Advance();
    return path;
  }

 private:
  // Shows the first row, if there is one.
  Task<absl::StatusOr<bool>> Start() {
    const Clausal clausal(problem_.formula);
    Components storage;
    for (const Component& component : Decompose(problem_, *clausal, goal_, storage, row_)) {
      Factor& factor =
          factors_.emplace_back(problem_, *clausal, component, goal_, most_clauses_, keeps_paths_);
      do {
        const absl::Status status = co_await factor.Extend(/*keep=*/true);
        CO_RETURN_IF_ERROR(status);
      } while (factor.small() && !factor.complete() && factor.count() < kRowsReadAhead);
      if (factor.count() == 0) co_return false;
      factor.Show(0, row_, problem_.meter);
      CO_RETURN_IF_ERROR(Account(factor));
      // A factor with one row would only be in the way of the turning ones.
      if (!factor.complete() || factor.count() > 1) turning_.push_back(&factor);
    }
    co_return Admits(goal_, problem_.columns, row_);
  }

  absl::Status Account(const Factor& factor) {
    bytes_ += factor.bytes();
    if (bytes_ <= problem_.max_bytes) return absl::OkStatus();
    return OutOfMemory("the record of the components", problem_.max_bytes);
  }

  const Problem problem_;
  const Minimality& goal_;
  const size_t most_clauses_;
  const bool keeps_paths_;
  Row row_;
  std::deque<Factor> factors_;
  std::vector<Factor*> turning_;
  int64_t bytes_ = 0;
  // Once a row has been sent: so have all that agree with what this many turning factors show.
  std::optional<size_t> settled_;

  // Through what the factors showed at the last call of Path, with its size before each.
  GuidingPath shown_path_;
  std::vector<size_t> path_sizes_;
  size_t unturned_ = 0;  // how many still show the same
};

}  // namespace

bool ComponentsKeepPath(const Formula& formula, const Columns& columns, const Minimality& goal) {
  const auto is_compared = [&](Lit lit) { return columns.reports(lit.var()); };
  const Clausal clausal(formula);
  for (const auto clause : (*clausal).clauses) {
    if (clause.size() > 1 && !std::ranges::all_of(clause, is_compared)) return false;
  }
  return !goal.max_size;
}

Task<absl::Status> MinimizeByComponents(Problem problem, const Minimality& goal,
                                        size_t most_clauses, Tracker& tracker) {
  if (IsRefuted(problem.formula)) co_return absl::OkStatus();
  // A bound on the size ties the components together.
  if (goal.max_size) co_return co_await MinimizeBySearch(problem, goal, most_clauses);
  const bool keeps_path = problem.order != Order::kVersion1 &&
                          ComponentsKeepPath(problem.formula, problem.columns, goal);
  FactorProduct product(problem, goal, most_clauses, keeps_path);
  if (!keeps_path) co_return co_await product.Run();
  const auto update = [&](Remainder& now) { now.path = product.Path(); };
  co_return co_await tracker.Track(product.Run(), update);
}

}  // namespace modelstream
