// Stops calls from another thread.

#pragma once

#include <functional>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"

namespace modelstream::client {

// Thread-safe. Must outlive the calls and streams that it is given to.
class Cancellation {
 public:
  // Internal to the library. Runs an action once if the cancellation comes before or during the
  // subscription's life. The action must be quick, and must not use the Cancellation.
  class Subscription {
   public:
    // `cancellation` may be null.
    Subscription(Cancellation* cancellation, std::function<void()> action);
    ~Subscription();
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;

   private:
    Cancellation* const cancellation_;
    const std::function<void()> action_;
  };

  // Makes current and future calls fail with CANCELLED. Not safe in a signal handler.
  void Cancel();

  bool cancelled() const;

 private:
  mutable absl::Mutex mutex_;
  bool cancelled_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<const std::function<void()>*> actions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace modelstream::client
