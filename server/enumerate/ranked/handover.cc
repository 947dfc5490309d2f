#include "server/enumerate/ranked/handover.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/enumerate/feed.h"
#include "server/enumerate/replaying.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The compiler's budget is spread over so many rows.
constexpr int64_t kRowsWhileCompiling = 256;
// The early rows get one step for so many of that budget.
constexpr int64_t kBudgetPerEarlyStep = 8;

// An engine's first rows, all those of one cost at a time, for as long as they come cheaply.
class EarlyLevels {
 public:
  EarlyLevels(Problem problem, const RankedEngine& engine, int64_t steps)
      : meter_(problem.meter),
        steps_left_(steps),
        rows_left_(std::min<size_t>(
            kMostEarlyRows, problem.max_bytes / 2 / (sizeof(Row) + 2 * problem.rows.row_bytes()))),
        feed_(problem, problem.formula, problem.columns),
        next_(problem.columns.size()) {
    feed_.Start(engine(feed_.problem(), unused_));
  }

  // False if the rows have ended, or if the next level is too large.
  Task<bool> Next() {
    rows_.clear();
    while (!ended_ && (rows_.empty() || feed_.penalty() == penalty_)) {
      if (std::exchange(started_, true)) {
        if (rows_left_-- == 0 || steps_left_ < 0) co_return false;
        rows_.push_back(next_);
        penalty_ = feed_.penalty();
      }
      const int64_t before = meter_.steps();
      const absl::StatusOr<bool> found = co_await feed_.Next(next_);
      steps_left_ -= meter_.steps() - before;
      if (!found.ok()) co_return false;
      ended_ = !*found;
    }
    co_return !rows_.empty();
  }

  std::span<const Row> rows() const { return rows_; }
  Penalty penalty() const { return penalty_; }
  // Whether it is known that no row after these has this penalty or less.
  bool ends_by(Penalty ceiling) const { return ended_ || feed_.penalty() > ceiling; }

 private:
  Meter& meter_;
  int64_t steps_left_;
  size_t rows_left_;
  Tracker unused_;
  Feed feed_;
  Row next_;  // the first of the next level
  bool started_ = false;
  bool ended_ = false;
  std::vector<Row> rows_;
  Penalty penalty_ = 0;
};

Task<absl::Status> SendLevel(Problem problem, const EarlyLevels& level,
                             Background<RankedEngine>& compiling, int64_t steps_per_row) {
  problem.rows.SetPenalty(level.penalty());
  for (const Row& row : level.rows()) {
    co_await problem.meter.Checkpoint();
    const bool is_new = !problem.rows.catching_up();
    problem.rows.Add(row);
    if (is_new) co_await compiling.Work(steps_per_row);
  }
  co_return absl::OkStatus();
}

// Returns whether they were all the rows.
Task<absl::StatusOr<bool>> SendEarlyRows(Problem problem, const RankedEngine& horn,
                                         Background<RankedEngine>& compiling, int64_t steps,
                                         Tracker& tracker) {
  RowSink& rows = problem.rows;
  EarlyLevels levels(problem, horn, steps / kBudgetPerEarlyStep);
  while (!compiling.finished() && !levels.ends_by(rows.window().ceiling)) {
    const bool found = co_await levels.Next();
    if (!found || levels.penalty() > rows.window().ceiling) break;
    if (levels.penalty() < rows.window().floor) continue;
    const absl::Status status = co_await ReplayingTies(
        rows, tracker, SendLevel(problem, levels, compiling, 1 + steps / kRowsWhileCompiling));
    CO_RETURN_IF_ERROR(status);
    rows.EndTally();
    tracker.stored() = {.penalty = levels.penalty(), .path = GuidingPath::Exhausted()};
  }
  co_return levels.ends_by(rows.window().ceiling) && tracker.stored().replay.rows == 0;
}

}  // namespace

Task<absl::Status> RankUntilCompiled(Problem problem, RankedEngine horn,
                                     Background<RankedEngine>::Method compile, int64_t steps,
                                     Tracker& tracker) {
  Background<RankedEngine> compiling(std::move(compile), problem.meter);
  const absl::StatusOr<bool> ended =
      co_await SendEarlyRows(problem, horn, compiling, steps, tracker);
  if (!ended.ok() || *ended) co_return ended.status();
  // Within a level, only `horn` knows which rows are left.
  const Remainder& left = tracker.stored();
  if (left.replay.rows == 0) co_await compiling.Work(INT64_MAX);
  if (left.path.exhausted()) {
    problem.rows.Restrict({*left.penalty, problem.rows.window().ceiling}, /*first_only=*/false);
  }
  co_await problem.meter.Checkpoint();
  const RankedEngine& rest = compiling.result() != nullptr ? *compiling.result() : horn;
  co_return co_await rest(problem, tracker);
}

double RankUntilCompiledSteps(const Formula& formula, int64_t steps) {
  // A join tree and the compiler each have the budget twice, for two stages. Each begins and ends
  // with some passes over the formula. The early rows are found twice if both fail.
  return 5.0 * steps + 400.0 * formula.size();
}

}  // namespace modelstream
