// What is left of a ranking, the minimal models, a sample or a projection.

#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/replay.h"
#include "server/work/task.h"

namespace modelstream {

// As it is constructed, it leaves every row.
struct Remainder {
  bool operator==(const Remainder&) const = default;

  // In a ranking, once a row has been sent: all rows with more are left, and none with less.
  std::optional<Penalty> penalty;
  // The rows that are left; in a ranking, of those with that penalty. There it may also speak of
  // the helpers of soft clauses, if a row determines them.
  GuidingPath path;
  // In a sample, how many have been made. Without repeats, `replay` has the circuit's checksum.
  uint64_t draws = 0;

  // From an engine whose order no path can follow: its first rows in the path's region, which are
  // not left. Only that engine can tell which they are.
  Replay replay;
  // If those are minimal rows that are completed on further variables: what is left of the last.
  GuidingPath completions;
};

// A remainder that an engine works off. The engine either changes it before each pause, or, where
// that would slow it down, says how to work out the changes when somebody asks.
class Tracker {
 public:
  using Update = std::function<void(Remainder&)>;

  explicit Tracker(Remainder start = {}) : stored_(std::move(start)) {}

  // For the engine. It lags behind while Track runs.
  Remainder& stored() { return stored_; }

  // Runs `work`. At any of its pauses and at its end, `update` must turn a copy of the stored
  // remainder into the true one. The last of those is stored.
  Task<absl::Status> Track(Task<absl::Status> work, Update update);

  // For an engine that takes the path's region for the whole space: a tracker of its own.
  Tracker ForRegion() const;
  // Runs such an engine, with the path of `inner` nested on this one's. If it succeeds, the path
  // moves on to the next region.
  Task<absl::Status> TrackRegion(Task<absl::Status> work, const Tracker& inner);

  // Leaves exactly the rows that the engine has not yet added to its sink.
  Remainder Now() const;

 private:
  Remainder stored_;
  Update update_;
};

}  // namespace modelstream
