#include "server/enumerate/minimal/completions.h"

#include <iterator>
#include <utility>

#include "server/enumerate/feed.h"
#include "server/enumerate/replaying.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

class Completions {
 public:
  Completions(Problem problem, const Minimality& goal, const MinimalEngine& engine, Filter filter,
              Completer completer)
      : problem_(problem),
        goal_(goal),
        compared_(ComparedColumns(goal)),
        inner_goal_(goal),
        completer_(std::move(completer)),
        feed_(problem, problem.formula, compared_),
        row_(compared_.size()) {
    if (filter == Filter::kOnCompared) {
      std::erase_if(inner_goal_.containing, [&](Lit lit) { return !compared_.reports(lit.var()); });
    }
    feed_.Start(engine(feed_.problem(), inner_goal_, minimal_));
  }

  Task<absl::Status> Run(Remainder start) {
    for (;;) {
      const absl::StatusOr<bool> found = co_await feed_.Next(row_);
      CO_RETURN_IF_ERROR(found.status());
      if (!*found) co_return begun_.rows < start.replay.rows ? OffCourse() : absl::OkStatus();
      begun_.Note(reinterpret_cast<const char*>(row_.words().data()), 1, RowBytes(compared_.size()),
                  0);
      if (begun_.rows < start.replay.rows) continue;
      if (begun_.rows == start.replay.rows && begun_ != start.replay) co_return OffCourse();
      path_ = begun_.rows == start.replay.rows ? start.completions : GuidingPath();
      caught_up_ = true;
      if (path_.exhausted()) continue;

      std::vector<Lit> values = goal_.containing;
      for (const Var var : compared_.vars()) values.emplace_back(var, row_[compared_.of(var)]);
      const Formula rest = co_await Simplify(problem_.formula, values, problem_.meter);
      if (IsRefuted(rest)) {
        path_.AdvancePast(0);
        continue;
      }
      const absl::Status status = co_await completer_(problem_.On(rest), path_);
      CO_RETURN_IF_ERROR(status);
    }
  }

  void DescribeByCount(Remainder& now) const {
    if (!caught_up_) return;
    now.replay = begun_;
    now.completions = path_;
  }

  void DescribeByPath(Remainder& now) const {
    now.path = feed_.ended() ? GuidingPath::Exhausted() : minimal_.Now().path;
    if (path_.exhausted()) return;
    now.path.Rewind([&](Lit lit) { return row_[compared_.of(lit.var())] == lit.positive(); });
    std::vector<Lit> signature = Signature(goal_, compared_, row_.words().data());
    std::erase_if(signature, [&](Lit lit) { return !problem_.columns.reports(lit.var()); });
    now.path.Nest(GuidingPath::Within(signature));
    now.path.Nest(path_);
  }

 private:
  const Problem problem_;
  const Minimality& goal_;
  const Columns compared_;
  Minimality inner_goal_;
  const Completer completer_;
  Tracker minimal_;
  Feed feed_;

  Row row_;       // the last minimal one
  Replay begun_;  // the minimal rows up to that
  bool caught_up_ = false;
  GuidingPath path_ = GuidingPath::Exhausted();  // through its completions
};

}  // namespace

Columns ComparedColumns(const Minimality& goal) {
  std::vector<Var> vars;
  std::ranges::merge(goal.over, goal.given, std::back_inserter(vars));
  return Columns(std::move(vars));
}

Task<absl::Status> ListCompletions(Problem problem, const Minimality& goal, MinimalEngine engine,
                                   Filter filter, bool replays, Completer completer,
                                   Tracker& tracker) {
  Completions completions(problem, goal, engine, filter, std::move(completer));
  const auto update = [&](Remainder& now) {
    replays ? completions.DescribeByCount(now) : completions.DescribeByPath(now);
  };
  co_return co_await tracker.Track(completions.Run(tracker.stored()), update);
}

}  // namespace modelstream
