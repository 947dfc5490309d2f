// A bounded pool of threads that take turns over the jobs that have something to do.

#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace modelstream {

using Clock = std::chrono::steady_clock;

// Tells a job when to give the thread back.
class Turn {
 public:
  // Short enough that a row held until its end has still waited less than 10 ms.
  static constexpr auto kLength = std::chrono::milliseconds(5);

  explicit Turn(const std::atomic<bool>* wanted) : wanted_(wanted) {}

  bool over() const {
    return (wanted_ != nullptr && wanted_->load(std::memory_order_relaxed)) || Clock::now() >= end_;
  }

 private:
  const std::atomic<bool>* wanted_;
  const Clock::time_point end_ = Clock::now() + kLength;
};

class Job {
 public:
  virtual ~Job() = default;

  // Works until the turn is over. Returns whether it wants another without being woken. Turns of
  // one job never overlap, but may come on any thread, and also when there is nothing to do.
  virtual bool TakeTurn(const Turn& turn) = 0;

 private:
  friend class Scheduler;
  enum class State { kWaiting, kQueued, kRunning, kRunningAndWoken };

  // Guarded by the scheduler's mutex.
  State state_ = State::kWaiting;
  Clock::duration worked_{};
};

// Thread-safe. A job that is waiting costs nothing. Jobs that have hardly run go first, and cut
// short the turns of the others, so a small query is quick on a busy server.
class Scheduler {
 public:
  // Threads after the first start when there is work for them, and then stay.
  explicit Scheduler(size_t most_threads);
  // Waits for the turns under way, and drops the jobs in the queues.
  ~Scheduler();

  // Sees that the job gets a turn that begins after this call.
  void Wake(std::shared_ptr<Job> job);
  // The same at that time, if the job still exists.
  void WakeAt(Clock::time_point time, std::weak_ptr<Job> job);

 private:
  void AddThread();
  void Work();
  // These need the lock. The first returns whether it queued the job.
  bool Rouse(std::shared_ptr<Job> job);
  void AwaitWork(std::unique_lock<std::mutex>& lock);
  void Enqueue(std::shared_ptr<Job> job);

  const size_t most_threads_;
  std::mutex mutex_;
  std::condition_variable has_work_;
  std::deque<std::shared_ptr<Job>> young_;
  std::deque<std::shared_ptr<Job>> old_;
  std::multimap<Clock::time_point, std::weak_ptr<Job>> alarms_;
  size_t idle_threads_ = 0;
  int young_in_a_row_ = 0;
  bool stopping_ = false;
  std::atomic<bool> young_needs_thread_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace modelstream
