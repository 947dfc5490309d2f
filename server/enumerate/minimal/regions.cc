#include "server/enumerate/minimal/regions.h"

#include <iterator>

#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::Status> ListRegions(Problem problem, const Minimality& goal, MinimalEngine engine,
                               Tracker& tracker) {
  const GuidingPath& path = tracker.stored().path;
  Minimality confined = goal;
  while (!path.exhausted()) {
    std::vector<Lit> region(path.lits().begin(), path.lits().end());
    std::ranges::sort(region);
    confined.containing.clear();
    std::ranges::set_union(goal.containing, region, std::back_inserter(confined.containing));
    problem.meter.Charge(region.size());
    co_await problem.meter.Checkpoint();
    Tracker inner = tracker.ForRegion();
    const absl::Status status =
        co_await tracker.TrackRegion(engine(problem, confined, inner), inner);
    CO_RETURN_IF_ERROR(status);
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
