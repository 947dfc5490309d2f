#include "server/rpc/calls/scheduler.h"

#include <algorithm>
#include <system_error>

namespace modelstream {
namespace {

constexpr auto kYouth = std::chrono::milliseconds(10);
// So that a flood of small jobs cannot stop the long ones.
constexpr int kMostYoungInARow = 8;
// What a caller that has been idle may do before it is level with the busy ones.
constexpr auto kHeadStart = std::chrono::milliseconds(20);

}  // namespace

Scheduler::Scheduler(size_t most_threads, std::function<bool()> keeps_threads_free)
    : most_threads_(most_threads), keeps_threads_free_(std::move(keeps_threads_free)) {
  const MutexLock lock(mutex_);
  running_.reserve(most_threads_);
  AddThread();
}

Scheduler::~Scheduler() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  has_work_.NotifyAll();
  for (std::thread& thread : threads_) thread.join();
}

void Scheduler::Wake(std::shared_ptr<Job> job) {
  {
    const MutexLock lock(mutex_);
    if (!Rouse(std::move(job))) return;
  }
  has_work_.NotifyOne();
}

void Scheduler::WakeAt(Clock::time_point time, std::weak_ptr<Job> job) {
  {
    const MutexLock lock(mutex_);
    // Otherwise a thread is due to look at the alarms earlier.
    const auto added = alarms_.emplace(time, std::move(job));
    if (added != alarms_.begin()) return;
  }
  has_work_.NotifyOne();
}

void Scheduler::AddThread() {
  try {
    threads_.emplace_back([this] { Work(); });
  } catch (const std::system_error&) {
    // The system has no more to give, and those that exist can do the work.
    if (threads_.empty()) throw;
  }
}

bool Scheduler::Rouse(std::shared_ptr<Job> job) {
  if (job->state_ == Job::State::kRunning) job->state_ = Job::State::kRunningAndWoken;
  if (job->state_ != Job::State::kWaiting) return false;
  const bool is_young = job->worked_ < kYouth;
  const Queue& queue = Enqueue(std::move(job));
  if (queued_ + running_.size() <= threads_.size() || stopping_) return true;
  if (threads_.size() < most_threads_) {
    AddThread();
  } else {
    Preempt(queue, is_young);
  }
  return true;
}

Scheduler::Queue& Scheduler::Enqueue(std::shared_ptr<Job> job) {
  Queue& queue = queues_[job->caller_];
  queue.worked = std::max(queue.worked, least_worked_);
  job->state_ = Job::State::kQueued;
  (job->worked_ < kYouth ? queue.young : queue.old).push_back(std::move(job));
  ++queued_;
  return queue;
}

// Cuts short one turn that a job, just added to the queue, goes ahead of.
void Scheduler::Preempt(const Queue& waiting, bool is_young) {
  Running* last = nullptr;
  for (Running* const running : running_) {
    const bool yields = &running->queue == &waiting
                            ? is_young && running->yields_to_young
                            : running->queue.time() > waiting.time() + Turn::kLength;
    if (!yields || running->turn.cut_short_) continue;
    if (last == nullptr || running->queue.time() > last->queue.time()) last = running;
  }
  if (last != nullptr) last->turn.cut_short_ = true;
}

Scheduler::Queue* Scheduler::NextQueue() {
  if (queued_ == 0) return nullptr;
  const bool keeps_free = keeps_threads_free_ && keeps_threads_free_();
  const size_t free_threads = most_threads_ - running_.size();
  Queue* next = nullptr;
  for (auto entry = queues_.begin(); entry != queues_.end();) {
    Queue& queue = entry->second;
    if (queue.empty() && queue.running == 0 && queue.worked <= least_worked_) {
      entry = queues_.erase(entry);
      continue;
    }
    ++entry;
    if (queue.empty() || (keeps_free && std::cmp_greater_equal(queue.running, free_threads)))
      continue;
    if (next == nullptr || queue.time() < next->time()) next = &queue;
  }
  return next;
}

Scheduler::Queue* Scheduler::AwaitQueue() {
  while (!stopping_) {
    while (!alarms_.empty() && alarms_.begin()->first <= Clock::now()) {
      std::shared_ptr<Job> job = alarms_.extract(alarms_.begin()).mapped().lock();
      if (job) Rouse(std::move(job));
    }
    if (Queue* const queue = NextQueue()) return queue;
    if (alarms_.empty()) {
      has_work_.Wait(mutex_);
    } else {
      has_work_.WaitUntil(mutex_, alarms_.begin()->first);
    }
  }
  return nullptr;
}

Scheduler::Running Scheduler::Dequeue(Queue& queue) {
  const bool overdue = queue.young_in_a_row >= kMostYoungInARow;
  const bool young = !queue.young.empty() && (queue.old.empty() || !overdue);
  queue.young_in_a_row = young && !queue.old.empty() ? queue.young_in_a_row + 1 : 0;
  auto& jobs = young ? queue.young : queue.old;
  std::shared_ptr<Job> job = std::move(jobs.front());
  jobs.pop_front();
  --queued_;
  ++queue.running;
  job->state_ = Job::State::kRunning;
  least_worked_ = std::max(least_worked_, queue.worked - kHeadStart);
  return {queue, std::move(job), !young && !overdue};
}

void Scheduler::Work() {
  mutex_.Lock();
  while (Queue* const queue = AwaitQueue()) {
    Running running = Dequeue(*queue);
    running_.push_back(&running);
    // An idle thread takes over the next job, or the watch on the alarms.
    if (queued_ > 0 || !alarms_.empty()) has_work_.NotifyOne();
    mutex_.Unlock();

    const Clock::time_point start = Clock::now();
    const bool again = running.job->TakeTurn(running.turn);
    const Clock::duration worked = Clock::now() - start;

    mutex_.Lock();
    std::erase(running_, &running);
    --queue->running;
    queue->worked += worked;
    running.job->worked_ += worked;
    if (again || running.job->state_ == Job::State::kRunningAndWoken) {
      Enqueue(std::move(running.job));
    } else {
      running.job->state_ = Job::State::kWaiting;
      // This may be the last reference, and a destructor must not run under the lock.
      mutex_.Unlock();
      running.job.reset();
      mutex_.Lock();
    }
  }
  mutex_.Unlock();
}

}  // namespace modelstream
