#include "server/enumerate/ranked/ties.h"

#include <cassert>

#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::StatusOr<bool>> FinishTies(Problem problem, Tracker& tracker, RegionRanker rank) {
  Remainder& left = tracker.stored();
  const Window window = problem.rows.window();
  assert(left.penalty == window.floor);
  while (!left.path.exhausted()) {
    problem.meter.Charge(1 + left.path.size());
    co_await problem.meter.Checkpoint();
    problem.rows.Restrict({window.floor, window.floor}, /*first_only=*/false);
    Tracker inner = tracker.ForRegion();
    const absl::Status status = co_await tracker.TrackRegion(rank(left.path.lits(), inner), inner);
    CO_RETURN_IF_ERROR(status);
  }
  if (window.floor == window.ceiling) co_return false;
  problem.rows.Restrict({window.floor + 1, window.ceiling}, /*first_only=*/false);
  co_return true;
}

}  // namespace modelstream
