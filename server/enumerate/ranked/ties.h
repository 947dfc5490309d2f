// Finishes the last cost of a ranking, for an engine that cannot follow the cursor's path.
//
// Each region of the path is a ranking of its own, of which only that cost is wanted. So the engine
// starts once for each open literal, and once more for the dearer rows.

#pragma once

#include <functional>
#include <span>

#include "absl/status/statusor.h"
#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"

namespace modelstream {

// Lists the rows that agree with the literals and lie in the sink's window. The tracker is its own,
// and its path starts out whole.
using RegionRanker = std::function<Task<absl::Status>(std::span<const Lit>, Tracker&)>;

// Lists what the tracker's path leaves at its penalty, which is the floor of the sink's window.
// Then raises the floor. False if that leaves no window.
Task<absl::StatusOr<bool>> FinishTies(Problem problem, Tracker& tracker, RegionRanker rank);

}  // namespace modelstream
