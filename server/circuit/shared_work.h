// Compilations that any number of calls wait for together.
//
// A job has no thread. Whichever waiting call has a turn runs it for that turn, and one that finds
// it running sleeps. So a job outlives the call that began it, and costs no time while nobody
// waits. It is then kept for a while, so that a call that is tried again goes on with it.

#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include "server/circuit/outcome.h"
#include "server/work/meter.h"
#include "server/work/mutex.h"

namespace modelstream {

// Thread-safe.
class SharedWork {
 public:
  // It must own all that it uses. It is called at most once for each job, and keeps to the budget.
  using Method = std::function<Task<CompileOutcome>(Meter&)>;

  struct Request {
    CircuitKey key;
    int64_t steps = 0;
    // Whether only a job with the same budget will do, so that it ends as if the call were alone.
    bool exact = false;
  };

  struct Stats {
    int64_t paused_bytes = 0;
    // Those that calls were charged while others ran the job.
    int64_t awaited_steps = 0;
  };

  // The jobs that nobody waits for may hold so much between them.
  explicit SharedWork(int64_t max_paused_bytes) : max_paused_bytes_(max_paused_bytes) {}

  // The meter is charged for all that the job does meanwhile, whoever runs it. One with no waker
  // cannot wait, and gets a job of its own. An exception ends only the call that was running the
  // job: the others begin it again.
  Task<CompileOutcome> Run(Request request, Method method, Meter& meter);

  // Drops the jobs that nobody has waited for lately, and then any that do not fit in `max_bytes`.
  void Trim(std::chrono::system_clock::time_point now, int64_t max_bytes);
  void DropPaused(const Digest& owner);

  Stats stats() const;

 private:
  struct Job;
  class Waiter;

  std::shared_ptr<Job> Find(const Request& request, bool takes_smaller)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unlist(const Job& job) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  int64_t PausedBytes() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int64_t max_paused_bytes_;
  mutable Mutex mutex_;
  std::multimap<CircuitKey, std::shared_ptr<Job>> jobs_ ABSL_GUARDED_BY(mutex_);
  int64_t awaited_steps_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace modelstream
