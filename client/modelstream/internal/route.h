// Where and when the attempts of one call go.
//
// After a failure comes the next replica, at once. After a round of failures comes a pause, which
// doubles up to a bound, and is partly random so that clients do not return in a crowd.

#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "modelstream/cancellation.h"
#include "modelstream/internal/deadline.h"
#include "modelstream/internal/replicas.h"

namespace modelstream::client::internal {

// Not thread-safe.
class Route {
 public:
  struct Errand {
    // As the caller names it. May be empty.
    std::string session;
    Deadline deadline;
    // Starts this many replicas after the preferred one.
    size_t part = 0;
  };

  Route(Replicas& replicas, Errand errand, Cancellation* cancellation);

  // For the next attempt.
  size_t replica() const { return replica_; }
  Endpoint& endpoint() const { return replicas_.endpoint(replica_); }
  const std::string& session() const { return session_; }
  const Deadline& deadline() const { return deadline_; }
  bool is_retry() const { return is_retry_; }

  // Gets ready for another attempt, or says why there will be none: DEADLINE_EXCEEDED if it is the
  // deadline, and usually `failure`.
  absl::Status Recover(absl::Status failure);

  // The attempt got somewhere, so the next failure starts a new outage.
  void NoteProgress() { failures_ = misses_ = cut_offs_ = 0; }

  // Repeats an attempt until it succeeds or cannot be recovered from.
  absl::Status Run(absl::FunctionRef<absl::Status(Endpoint&)> attempt);

 private:
  absl::Status Pause(const absl::Status& failure);

  Replicas& replicas_;
  Cancellation* const cancellation_;
  const Deadline deadline_;
  // Null unless the session can be made again.
  const std::shared_ptr<SessionCopies> copies_;
  size_t replica_;
  std::string session_;
  bool is_retry_ = false;
  // In this outage, which began at the first of them.
  size_t failures_ = 0;
  Clock::time_point outage_began_;
  // How often in a row the session was not found.
  size_t misses_ = 0;
  // How often a proxy cut off a call that cannot resume.
  size_t cut_offs_ = 0;
};

}  // namespace modelstream::client::internal
