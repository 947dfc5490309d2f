// Ranks the rows of an engine that has no order, by gathering them all in a heap.
//
// That is the quickest way to list a family that fits in memory, and no way to the first rows of
// one that does not. So a ranked search may run beside it, with half of the steps. The search sends
// rows until the gathering is complete, and goes on alone if that runs out of memory.
//
// Delay: unbounded. Memory: all rows in the window. Resuming gathers them again.

#pragma once

#include <functional>
#include <optional>

#include "server/enumerate/problem.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/enumerate/remainder.h"

namespace modelstream {

struct Sorting {
  using Engine = std::function<Task<absl::Status>(Problem, Tracker&)>;

  // Each may be empty, but not both. The search keeps its tracker's penalty and path.
  Engine unordered;
  Engine search;
  // If set, it runs beside the search before any gathering does. It may come up with a better
  // engine, which then finishes the tracker.
  std::function<Task<std::optional<Engine>>(Meter&)> prepare;

  // With `unordered`: the problem's columns, then any that unit propagation fixes from those.
  Columns priced;
  std::optional<Prices> prices;
};

Task<absl::Status> RankBySorting(Problem problem, Sorting sorting, Tracker& tracker);

}  // namespace modelstream
