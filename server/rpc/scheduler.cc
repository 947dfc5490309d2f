#include "server/rpc/scheduler.h"

#include <system_error>
#include <utility>

namespace modelstream {
namespace {

constexpr auto kYouth = std::chrono::milliseconds(10);
// So that a flood of small jobs cannot stop the long ones.
constexpr int kMostYoungInARow = 8;

}  // namespace

Scheduler::Scheduler(size_t most_threads) : most_threads_(most_threads) {
  const std::scoped_lock lock(mutex_);
  AddThread();
}

Scheduler::~Scheduler() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  has_work_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Scheduler::Wake(std::shared_ptr<Job> job) {
  {
    const std::scoped_lock lock(mutex_);
    if (!Rouse(std::move(job))) return;
  }
  has_work_.notify_one();
}

void Scheduler::WakeAt(Clock::time_point time, std::weak_ptr<Job> job) {
  {
    const std::scoped_lock lock(mutex_);
    // Otherwise a thread is due to look at the alarms earlier.
    const auto added = alarms_.emplace(time, std::move(job));
    if (added != alarms_.begin()) return;
  }
  has_work_.notify_one();
}

bool Scheduler::Rouse(std::shared_ptr<Job> job) {
  if (job->state_ == Job::State::kRunning) job->state_ = Job::State::kRunningAndWoken;
  if (job->state_ != Job::State::kWaiting) return false;
  if (young_.size() + old_.size() >= idle_threads_ && threads_.size() < most_threads_ &&
      !stopping_) {
    AddThread();
  }
  Enqueue(std::move(job));
  return true;
}

void Scheduler::AwaitWork(std::unique_lock<std::mutex>& lock) {
  while (!stopping_) {
    while (!alarms_.empty() && alarms_.begin()->first <= Clock::now()) {
      std::shared_ptr<Job> job = alarms_.extract(alarms_.begin()).mapped().lock();
      if (job && Rouse(std::move(job))) has_work_.notify_one();
    }
    if (!young_.empty() || !old_.empty()) return;
    if (alarms_.empty()) {
      has_work_.wait(lock);
    } else {
      const Clock::time_point next = alarms_.begin()->first;
      has_work_.wait_until(lock, next);
    }
  }
}

void Scheduler::AddThread() {
  try {
    threads_.emplace_back([this] { Work(); });
    ++idle_threads_;
  } catch (const std::system_error&) {
    // The system has no more to give, and those that exist can do the work.
    if (threads_.empty()) throw;
  }
}

void Scheduler::Enqueue(std::shared_ptr<Job> job) {
  job->state_ = Job::State::kQueued;
  (job->worked_ < kYouth ? young_ : old_).push_back(std::move(job));
  young_needs_thread_ = young_.size() > idle_threads_;
}

void Scheduler::Work() {
  std::unique_lock lock(mutex_);
  for (;; ++idle_threads_) {
    AwaitWork(lock);
    --idle_threads_;
    if (stopping_) return;
    const bool overdue = young_in_a_row_ >= kMostYoungInARow;
    const bool young = !young_.empty() && (old_.empty() || !overdue);
    young_in_a_row_ = young && !old_.empty() ? young_in_a_row_ + 1 : 0;
    auto& queue = young ? young_ : old_;
    std::shared_ptr<Job> job = std::move(queue.front());
    queue.pop_front();
    young_needs_thread_ = young_.size() > idle_threads_;
    job->state_ = Job::State::kRunning;
    lock.unlock();

    const Clock::time_point start = Clock::now();
    const bool again = job->TakeTurn(Turn(young || overdue ? nullptr : &young_needs_thread_));
    const Clock::duration worked = Clock::now() - start;

    lock.lock();
    job->worked_ += worked;
    if (again || job->state_ == Job::State::kRunningAndWoken) {
      Enqueue(std::move(job));
    } else {
      job->state_ = Job::State::kWaiting;
      // This may be the last reference, and a destructor must not run under the lock.
      lock.unlock();
      job.reset();
      lock.lock();
    }
  }
}

}  // namespace modelstream
