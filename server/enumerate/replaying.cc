#include "server/enumerate/replaying.h"

#include <utility>

namespace modelstream {

absl::Status OffCourse() {
  return absl::FailedPreconditionError(
      "the cursor cannot be honoured: the engine that made it no longer finds the rows in the "
      "order that it did; start again without it");
}

Task<absl::Status> RunAfter(Replay sent, RowSink& rows, Task<absl::Status> engine) {
  rows.BeginTally(sent);
  while (!engine.Resume()) {
    if (rows.off_course()) co_return OffCourse();
    co_await Pause();
  }
  const absl::Status status = engine.Take();
  co_return status.ok() && rows.catching_up() ? OffCourse() : status;
}

Task<absl::Status> ReplayingTies(RowSink& rows, Tracker& tracker, Task<absl::Status> engine) {
  const auto update = [&rows](Remainder& now) {
    const Replay sent = rows.Tally();
    if (sent.rows > 0) now = {.penalty = sent.penalty, .replay = sent};
  };
  return tracker.Track(RunAfter(tracker.stored().replay, rows, std::move(engine)), update);
}

Task<absl::Status> Replaying(Problem problem, Tracker& tracker, Task<absl::Status> engine) {
  if (problem.order == Order::kVersion1) co_return co_await engine;
  RowSink& rows = problem.rows;
  const auto update = [&rows](Remainder& now) { now.replay = rows.Tally(); };
  const absl::Status status =
      co_await tracker.Track(RunAfter(tracker.stored().replay, rows, std::move(engine)), update);
  rows.EndTally();
  co_return status;
}

}  // namespace modelstream
