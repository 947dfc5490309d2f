#include "server/circuit/shared_work.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace modelstream {
namespace {

constexpr auto kLongestPause = std::chrono::minutes(1);
constexpr int64_t kLongestSlice = 20'000;

}  // namespace

struct SharedWork::Job {
  enum class State { kIdle, kRunning, kFinished, kBroken };
  using Wakers = std::map<const Waiter*, std::function<void()>>;

  Job(const Request& request, Method given)
      : key(request.key), budget(request.steps), method(std::move(given)) {}

  const CircuitKey key;
  const int64_t budget;

  // These belong to the call that is running it.
  const Method method;
  Meter meter;
  std::optional<Task<CompileOutcome>> task;
  CompileOutcome outcome;  // for all to read once it has finished

  // These are guarded by the mutex.
  State state = State::kIdle;
  int64_t steps = 0;
  int64_t bytes = 0;
  std::string_view phase;
  int waiters = 0;
  Wakers sleepers;
  std::optional<std::chrono::system_clock::time_point> paused_since;
};

// One call's part in one job. Jobs are freed and wakers are called without the lock.
class SharedWork::Waiter {
 public:
  enum class Next { kRun, kSleep, kTakeOutcome, kBeginAgain, kGiveUp };

  Waiter(SharedWork& work, const Request& request, const Method& method, bool takes_smaller,
         Meter& meter)
      : work_(work), budget_(request.steps), meter_(meter), held_(meter) {
    const auto own = std::make_shared<Job>(request, method);
    const MutexLock lock(work_.mutex_);
    if (meter.waker()) job_ = work_.Find(request, takes_smaller);
    if (!job_) {
      if (meter.waker()) work_.jobs_.emplace(request.key, own);
      job_ = own;
    }
    ++job_->waiters;
    job_->paused_since.reset();
    charged_ = job_->steps;
  }
  Waiter(const Waiter&) = delete;

  ~Waiter() {
    Job::Wakers::node_type successor;
    {
      const MutexLock lock(work_.mutex_);
      job_->sleepers.erase(this);
      if (!job_->sleepers.empty()) successor = job_->sleepers.extract(job_->sleepers.begin());
      // A job that does not say what it holds could not be kept within a limit.
      if (--job_->waiters == 0 &&
          (job_->bytes == 0 || work_.PausedBytes() > work_.max_paused_bytes_)) {
        work_.Unlist(*job_);
      }
    }
    if (successor) successor.mapped()();
  }

  const Job& job() const { return *job_; }

  // After kRun, the caller must call RunSlice.
  Next Look() {
    const MutexLock lock(work_.mutex_);
    work_.awaited_steps_ += job_->steps - charged_;
    CatchUp();
    if (job_->state == Job::State::kFinished) return Next::kTakeOutcome;
    if (job_->state == Job::State::kBroken) return Next::kBeginAgain;
    if (job_->budget > budget_ && job_->steps >= budget_) return Next::kGiveUp;
    if (job_->state == Job::State::kRunning) {
      job_->sleepers.try_emplace(this, meter_.waker());
      return Next::kSleep;
    }
    job_->sleepers.erase(this);
    job_->state = Job::State::kRunning;
    return Next::kRun;
  }

  // Returns whether the job has finished.
  bool RunSlice() {
    Job& job = *job_;
    bool finished = false;
    try {
      if (!job.task) job.task.emplace(job.method(job.meter));
      job.meter.BeginTurn(std::clamp<int64_t>(meter_.steps_left_in_turn(), 1, kLongestSlice));
      finished = job.task->Resume();
      if (finished) job.outcome = job.task->Take();
    } catch (...) {
      EndSlice(Job::State::kBroken);
      throw;
    }
    EndSlice(finished ? Job::State::kFinished : Job::State::kIdle);
    return finished;
  }

 private:
  void EndSlice(Job::State state) {
    const bool ended = state != Job::State::kIdle;
    if (ended) job_->task.reset();
    Job::Wakers sleepers;
    {
      const MutexLock lock(work_.mutex_);
      job_->state = state;
      job_->steps = job_->meter.steps();
      job_->bytes = job_->meter.bytes();
      job_->phase = job_->meter.phase();
      CatchUp();
      if (!ended) return;
      work_.Unlist(*job_);
      sleepers.swap(job_->sleepers);
    }
    for (const auto& [waiter, wake] : sleepers) wake();
  }

  void CatchUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_.mutex_) {
    meter_.Charge(job_->steps - std::exchange(charged_, job_->steps));
    held_.Set(job_->bytes);
    if (job_->steps > 0) meter_.set_phase(job_->phase);
  }

  SharedWork& work_;
  const int64_t budget_;
  Meter& meter_;
  Holding held_;
  std::shared_ptr<Job> job_;
  int64_t charged_ = 0;
};

Task<CompileOutcome> SharedWork::Run(Request request, Method method, Meter& meter) {
  using Next = Waiter::Next;
  for (bool takes_smaller = true;; takes_smaller = false) {
    Waiter waiter(*this, request, method, takes_smaller, meter);
    Next next = waiter.Look();
    for (; next == Next::kRun || next == Next::kSleep; next = waiter.Look()) {
      if (next == Next::kSleep) {
        co_await meter.Sleep();
      } else if (!waiter.RunSlice()) {
        co_await meter.Checkpoint();
      }
    }
    if (next == Next::kGiveUp) co_return CompileOutcome();
    const Job& job = waiter.job();
    if (next == Next::kTakeOutcome && (job.outcome.succeeded() || job.budget >= request.steps))
      co_return job.outcome;
  }
}

// A job with a smaller budget is worth waiting for only if it is being run anyway.
std::shared_ptr<SharedWork::Job> SharedWork::Find(const Request& request, bool takes_smaller) {
  std::shared_ptr<Job> best;
  for (auto [next, end] = jobs_.equal_range(request.key); next != end; ++next) {
    const std::shared_ptr<Job>& job = next->second;
    if (job->budget == request.steps) return job;
    const bool serves = job->budget > request.steps || (takes_smaller && job->waiters > 0);
    if (!request.exact && serves && (!best || job->budget > best->budget)) best = job;
  }
  return best;
}

void SharedWork::Unlist(const Job& job) {
  const auto [begin, end] = jobs_.equal_range(job.key);
  const auto found =
      std::find_if(begin, end, [&](const auto& listed) { return listed.second.get() == &job; });
  if (found != end) jobs_.erase(found);
}

void SharedWork::Trim(std::chrono::system_clock::time_point now, int64_t max_bytes) {
  decltype(jobs_) dropped;
  const MutexLock lock(mutex_);
  for (auto next = jobs_.begin(); next != jobs_.end();) {
    const auto listed = next++;
    Job& job = *listed->second;
    if (job.waiters > 0) continue;
    const auto since = job.paused_since.value_or(now);
    job.paused_since = since;
    if (now - since < kLongestPause && job.bytes <= max_bytes) {
      max_bytes -= job.bytes;
    } else {
      dropped.insert(jobs_.extract(listed));
    }
  }
}

void SharedWork::DropPaused(const Digest& owner) {
  decltype(jobs_) dropped;
  const MutexLock lock(mutex_);
  for (auto next = jobs_.lower_bound({owner}); next != jobs_.end() && next->first.owner == owner;) {
    const auto listed = next++;
    if (listed->second->waiters == 0) dropped.insert(jobs_.extract(listed));
  }
}

int64_t SharedWork::PausedBytes() const {
  int64_t bytes = 0;
  for (const auto& [key, job] : jobs_) bytes += job->waiters == 0 ? job->bytes : 0;
  return bytes;
}

SharedWork::Stats SharedWork::stats() const {
  const MutexLock lock(mutex_);
  return {PausedBytes(), awaited_steps_};
}

}  // namespace modelstream
