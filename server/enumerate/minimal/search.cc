#include "server/enumerate/minimal/search.h"

#include <cstdlib>
#include <utility>

#include "server/solving/oracle.h"
#include "server/solving/simplify.h"
#include "server/solving/totalizer.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Everything below a small enough model is small enough, so the size can be a plain constraint.
Task<absl::StatusOr<Formula>> WithSizeBound(Problem problem, const Minimality& goal) {
  // For each variable and each count, two clauses here and in the oracle.
  constexpr int64_t kCounterBytes = 200;
  Formula bounded = WithoutXors(problem.formula);
  const int64_t variables = std::ssize(goal.over);
  if (!goal.max_size || *goal.max_size >= variables) co_return bounded;
  if (variables * *goal.max_size > problem.max_bytes / kCounterBytes) {
    co_return OutOfMemory("the counter for the greatest size", problem.max_bytes);
  }
  std::vector<Lit> raised;
  raised.reserve(variables);
  for (const Var var : goal.over) raised.push_back(goal.Raised(var));
  Totalizer counter(raised);
  for (int64_t count = 1; count <= *goal.max_size; ++count) {
    counter.AtLeast(count, bounded);
    problem.meter.Charge(20 * variables);
    co_await problem.meter.Checkpoint();
  }
  const Lit too_many = counter.AtLeast(*goal.max_size + 1, bounded);
  bounded.clauses.Add({~too_many});
  co_return bounded;
}

class Minimizer {
 public:
  Minimizer(const Minimality& goal, Meter& meter) : goal_(goal), meter_(meter), oracle_(meter) {}

  Task<> Load(const Formula& formula) {
    co_await oracle_.Load(formula);
    for (const Var var : goal_.over) oracle_.Prefer(~goal_.Raised(var));
  }

  Oracle& oracle() { return oracle_; }

  // Finds a model with these assumptions and a minimal model at or below it, which need not have
  // them. False if there is no model.
  Task<bool> Find(std::span<const Lit> assumptions) {
    Oracle::Question question{.assumptions = assumptions};
    Answer answer = co_await oracle_.Solve(question);
    if (answer != Answer::kSatisfiable) co_return false;
    while (answer == Answer::kSatisfiable) {
      kept_.clear();
      lowerings_.clear();
      for (const Var var : goal_.given) kept_.emplace_back(var, oracle_.is_true(Lit(var, true)));
      for (const Var var : goal_.over) {
        const Lit raised = goal_.Raised(var);
        (oracle_.is_true(raised) ? lowerings_ : kept_).push_back(~raised);
      }
      meter_.Charge(kept_.size() + lowerings_.size());
      if (lowerings_.empty()) break;
      question = {.assumptions = kept_, .constraint = lowerings_};
      answer = co_await oracle_.Solve(question);
    }
    co_return true;
  }

  // Of the minimal model just found, which is also the oracle's last model.
  std::vector<Lit> Values() const {
    std::vector<Lit> values = kept_;
    for (const Lit lit : lowerings_) values.push_back(~lit);
    return values;
  }

  // The clause that forbids it and everything above it.
  std::vector<Lit> Escape() const {
    std::vector<Lit> clause = lowerings_;
    for (size_t i = 0; i < goal_.given.size(); ++i) clause.push_back(~kept_[i]);
    return clause;
  }

 private:
  const Minimality& goal_;
  Meter& meter_;
  Oracle oracle_;
  std::vector<Lit> kept_;       // the given variables' values, then the lowered ones
  std::vector<Lit> lowerings_;  // the negations of the raised literals
};

// A part of the space, with the rows in it that have been sent.
struct Region {
  std::vector<Lit> cube;
  std::vector<Row> rows;
  std::vector<std::vector<Lit>> escapes;  // one for each row
};

// Cuts a region on the column that divides its rows most evenly. It has two rows or more.
void Halve(const Columns& columns, Region whole, std::vector<Region>& regions) {
  std::vector<int64_t> lean(columns.size(), -std::ssize(whole.rows));
  for (const Row& row : whole.rows) {
    for (size_t i = 0; i < row.words().size(); ++i) {
      ForEachBit(i, row.words()[i], [&](Column column) { lean[column] += 2; });
    }
  }
  const Column column =
      std::ranges::min_element(lean, {}, [](int64_t x) { return std::abs(x); }) - lean.begin();
  for (const bool value : {false, true}) {
    Region& half = regions.emplace_back(Region{whole.cube});
    half.cube.emplace_back(columns.var(column), value);
    for (size_t i = 0; i < whole.rows.size(); ++i) {
      if (whole.rows[i][column] != value) continue;
      half.rows.push_back(whole.rows[i]);
      half.escapes.push_back(std::move(whole.escapes[i]));
    }
  }
}

}  // namespace

Task<absl::Status> MinimizeBySearch(Problem problem, const Minimality& goal, size_t most_clauses) {
  const absl::StatusOr<Formula> formula = co_await WithSizeBound(problem, goal);
  CO_RETURN_IF_ERROR(formula.status());
  std::vector<Region> regions(1);
  regions[0].cube = goal.containing;
  while (!regions.empty()) {
    Region region = std::move(regions.back());
    regions.pop_back();
    Minimizer minimizer(goal, problem.meter);
    co_await minimizer.Load(*formula);
    Oracle& oracle = minimizer.oracle();
    for (const std::vector<Lit>& escape : region.escapes) oracle.AddClause(escape);
    for (;;) {
      const bool found = co_await minimizer.Find(region.cube);
      if (!found) break;
      // One outside the region is another region's to send, but still rules out what is above it.
      oracle.AddClause(minimizer.Escape());
      if (oracle.bytes() > problem.max_bytes) {
        co_return OutOfMemory("the record of minimal models found", problem.max_bytes);
      }
      if (!std::ranges::all_of(region.cube, [&](Lit lit) { return oracle.is_true(lit); })) continue;
      Row& row = region.rows.emplace_back(problem.columns.size());
      row.Set(minimizer.Values(), problem.columns);
      region.escapes.push_back(minimizer.Escape());
      co_await problem.meter.Checkpoint();
      problem.rows.Add(row);
      if (region.rows.size() > most_clauses) {
        Halve(problem.columns, std::move(region), regions);
        break;
      }
    }
  }
  co_return absl::OkStatus();
}

Task<absl::Status> MinimizeAndProject(Problem problem, const Minimality& goal) {
  const absl::StatusOr<Formula> formula = co_await WithSizeBound(problem, goal);
  CO_RETURN_IF_ERROR(formula.status());
  Minimizer minimizer(goal, problem.meter);
  co_await minimizer.Load(*formula);
  Oracle& oracle = minimizer.oracle();
  // Rows that were sent are forbidden only where this is assumed: they still count as models when
  // another model's minimality is in question.
  const Lit unsent = oracle.NewLit();
  std::vector<Lit> wanted = goal.containing;
  wanted.push_back(unsent);
  for (;;) {
    const bool found = co_await minimizer.Find(wanted);
    if (!found) co_return absl::OkStatus();
    std::vector<Lit> completing = minimizer.Values();
    completing.insert(completing.end(), wanted.begin(), wanted.end());
    const Oracle::Question question{.assumptions = completing};
    for (;;) {
      if (oracle.bytes() > problem.max_bytes) {
        co_return OutOfMemory("the record of rows sent", problem.max_bytes);
      }
      const Answer answer = co_await oracle.Solve(question);
      if (answer != Answer::kSatisfiable) break;
      Row row(problem.columns.size());
      std::vector<Lit> differs = {~unsent};
      for (const Var var : problem.columns.vars()) {
        const bool value = oracle.is_true(Lit(var, true));
        row.Set(problem.columns.of(var), value);
        differs.emplace_back(var, !value);
      }
      oracle.AddClause(differs);
      co_await problem.meter.Checkpoint();
      problem.rows.Add(row);
    }
    oracle.AddClause(minimizer.Escape());
  }
}

}  // namespace modelstream
