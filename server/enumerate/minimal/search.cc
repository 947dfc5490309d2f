#include "server/enumerate/minimal/search.h"

#include <cstdlib>
#include <utility>

#include "server/enumerate/minimal/minimizer.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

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
