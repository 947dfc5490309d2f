// Resumes an engine by running it again.
//
// Costs: all its earlier rows are made again, and each row is hashed.

#pragma once

#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"

namespace modelstream {

// FAILED_PRECONDITION, for rows that are not those that a Replay counted.
absl::Status OffCourse();

// Runs an engine that writes to `rows`, without its first rows, which `sent` counts. The sink's
// tally goes on from there.
Task<absl::Status> RunAfter(Replay sent, RowSink& rows, Task<absl::Status> engine);

// The same for a ranked engine whose ties no path can follow. The tracker counts the rows of the
// last penalty.
Task<absl::Status> ReplayingTies(RowSink& rows, Tracker& tracker, Task<absl::Status> engine);

// The same for an engine that lists the region of the tracker's path, and keeps no path of its own.
// In Order::kVersion1 the whole stream is replayed instead, so this only runs the engine.
Task<absl::Status> Replaying(Problem problem, Tracker& tracker, Task<absl::Status> engine);

}  // namespace modelstream
