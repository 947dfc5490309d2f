#include "server/enumerate/remainder.h"

#include <cassert>

namespace modelstream {

Task<absl::Status> Tracker::Track(Task<absl::Status> work, Update update) {
  assert(!update_);
  update_ = std::move(update);
  const absl::Status status = co_await work;
  stored_ = Now();
  update_ = nullptr;
  co_return status;
}

Tracker Tracker::ForRegion() const {
  return Tracker({.replay = stored_.replay, .completions = stored_.completions});
}

Task<absl::Status> Tracker::TrackRegion(Task<absl::Status> work, const Tracker& inner) {
  assert(!update_);
  update_ = [&inner](Remainder& now) {
    Remainder within = inner.Now();
    now.path.Nest(within.path);
    now.replay = within.replay;
    now.completions = std::move(within.completions);
  };
  const absl::Status status = co_await work;
  if (status.ok()) {
    stored_.path.Advance();
    stored_.replay = {};
    stored_.completions = {};
  } else {
    stored_ = Now();
  }
  update_ = nullptr;
  co_return status;
}

Remainder Tracker::Now() const {
  Remainder now = stored_;
  if (update_) update_(now);
  return now;
}

}  // namespace modelstream
