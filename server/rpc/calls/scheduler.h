// A bounded pool of threads that take turns over the jobs that have something to do.
//
// The caller that has had least time goes next, however many jobs the others have. Of one caller's
// jobs, those that have hardly run go first. A job that goes ahead of a running one cuts its turn
// short, so a small query is quick on a busy server. A job that is waiting costs nothing.

#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "server/work/mutex.h"

namespace modelstream {

using Clock = std::chrono::steady_clock;

// Tells a job when to give the thread back.
class Turn {
 public:
  // Short enough that a row held until its end has still waited less than 10 ms.
  static constexpr auto kLength = std::chrono::milliseconds(5);

  bool over() const { return cut_short_.load(std::memory_order_relaxed) || Clock::now() >= end_; }

 private:
  friend class Scheduler;

  std::atomic<bool> cut_short_ = false;
  const Clock::time_point end_ = Clock::now() + kLength;
};

class Job {
 public:
  explicit Job(std::string caller) : caller_(std::move(caller)) {}
  virtual ~Job() = default;

  // Works until the turn is over. Returns whether it wants another without being woken. Turns of
  // one job never overlap, but may come on any thread, and also when there is nothing to do.
  virtual bool TakeTurn(const Turn& turn) = 0;

  const std::string& caller() const { return caller_; }

 private:
  friend class Scheduler;
  enum class State { kWaiting, kQueued, kRunning, kRunningAndWoken };

  const std::string caller_;
  // Guarded by the scheduler's mutex.
  State state_ = State::kWaiting;
  Clock::duration worked_{};
};

// Thread-safe.
class Scheduler {
 public:
  // Threads after the first start when there is work for them, and then stay.
  //
  // `keeps_threads_free` is for jobs that ignore the end of their turn. While it holds, a caller
  // gets another thread only if it has fewer than are free, so the last is left for a newcomer.
  explicit Scheduler(size_t most_threads, std::function<bool()> keeps_threads_free = nullptr);
  // Waits for the turns under way, and drops the jobs in the queues.
  ~Scheduler();

  // Sees that the job gets a turn that begins after this call.
  void Wake(std::shared_ptr<Job> job);
  // The same at that time, if the job still exists.
  void WakeAt(Clock::time_point time, std::weak_ptr<Job> job);

 private:
  // One caller's jobs.
  struct Queue {
    bool empty() const { return young.empty() && old.empty(); }
    // Counts the turns under way in advance, or all threads would pick the same caller.
    Clock::duration time() const { return worked + running * Turn::kLength; }

    std::deque<std::shared_ptr<Job>> young;
    std::deque<std::shared_ptr<Job>> old;
    int young_in_a_row = 0;
    int running = 0;
    Clock::duration worked{};
  };

  struct Running {
    Queue& queue;
    std::shared_ptr<Job> job;
    bool yields_to_young;  // of the same caller
    Turn turn;
  };

  void Work();
  void AddThread() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns whether it queued the job.
  bool Rouse(std::shared_ptr<Job> job) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Queue& Enqueue(std::shared_ptr<Job> job) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Preempt(const Queue& waiting, bool is_young) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Null if none may have a thread now.
  Queue* NextQueue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Null when the scheduler stops.
  Queue* AwaitQueue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Running Dequeue(Queue& queue) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t most_threads_;
  const std::function<bool()> keeps_threads_free_;
  Mutex mutex_;
  ConditionVariable has_work_;
  std::map<std::string, Queue> queues_ ABSL_GUARDED_BY(mutex_);
  size_t queued_ ABSL_GUARDED_BY(mutex_) = 0;
  // No caller counts as having worked less, so that none can save up time by being idle.
  Clock::duration least_worked_ ABSL_GUARDED_BY(mutex_){};
  std::vector<Running*> running_ ABSL_GUARDED_BY(mutex_);
  std::multimap<Clock::time_point, std::weak_ptr<Job>> alarms_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace modelstream
