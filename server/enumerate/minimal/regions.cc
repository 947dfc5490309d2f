#include "server/enumerate/minimal/regions.h"

#include <iterator>
#include <optional>

#include "server/solving/propagator.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Drops the regions that unit propagation refutes. It keeps what neighbouring regions share, so
// each costs only what its last literal implies.
class RegionTest {
 public:
  RegionTest(Problem problem, const Minimality& goal)
      : meter_(problem.meter), propagator_(problem.formula, problem.meter) {
    refuted_ = propagator_.refuted() || !std::ranges::all_of(goal.containing, [&](Lit lit) {
                 return propagator_.Assume(lit);
               });
  }

  // The path has had one Advance since the last call.
  Task<> SkipEmpty(GuidingPath& path) {
    if (refuted_) path.AdvancePast(0);
    while (!path.exhausted() && !Follow(path)) co_await meter_.Checkpoint();
  }

 private:
  bool Follow(GuidingPath& path) {
    if (path.unchanged() < trail_sizes_.size()) {
      propagator_.UndoTo(trail_sizes_[path.unchanged()]);
      trail_sizes_.resize(path.unchanged());
    }
    while (trail_sizes_.size() < path.size()) {
      meter_.Charge(1);
      const size_t before = propagator_.assignment().size();
      if (!propagator_.Assume(path.lits()[trail_sizes_.size()])) {
        path.AdvancePast(trail_sizes_.size() + 1);
        return false;
      }
      trail_sizes_.push_back(before);
    }
    return true;
  }

  Meter& meter_;
  Propagator propagator_;
  bool refuted_ = false;
  std::vector<size_t> trail_sizes_;  // before each literal of the path
};

}  // namespace

Task<absl::Status> ListRegions(Problem problem, const Minimality& goal, MinimalEngine engine,
                               Tracker& tracker) {
  GuidingPath& path = tracker.stored().path;
  Minimality confined = goal;
  std::optional<RegionTest> test;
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
    if (path.exhausted()) break;
    if (!test) test.emplace(problem, goal);
    co_await test->SkipEmpty(path);
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
