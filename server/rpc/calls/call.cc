#include "server/rpc/calls/call.h"

#include <algorithm>
#include <exception>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr auto kStalledAfter = std::chrono::seconds(1);
constexpr auto kPatienceWithoutMemory = std::chrono::seconds(5);
// Of a call that waits for a loader.
constexpr Clock::duration kLongestSleep = std::chrono::milliseconds(250);

}  // namespace

Call::Call(const CallSite& site)
    : Job(site.caller.value_or("")),
      calls_(site.calls),
      kind_(site.kind),
      memory_(calls_.setup_.memory, caller()),
      is_revoked_(site.is_revoked),
      report_{.method = site.method, .caller = caller()} {}

void Call::Abort(absl::Status status) {
  {
    const MutexLock lock(mutex_);
    if (aborted_) return;
    abort_status_ = std::move(status);
    aborted_ = true;
  }
  Wake();
}

bool Call::TakeTurn(const Turn& turn) {
  if (ended_) return false;
  if (aborted_) return End(abort_status_);
  // Upkeep frees memory, so it is never refused any.
  std::optional<CallMemory::Watch> watch;
  // A query is cancelled at its next pause, as its turn may be doing work that others wait for.
  if (kind_ == CallKind::kQuery) watch.emplace(memory_);
  if (kind_ == CallKind::kLoad) watch.emplace(memory_, aborted_);
  absl::Status status;
  try {
    const bool again = Work(turn);
    if (watch && !ended_) status = watch->Finish();
    if (status.ok()) return again;
  } catch (const std::exception&) {
    status = Failure(watch ? watch->refusal() : absl::OkStatus());
  }
  return End(status);
}

absl::Status Call::Failure(const absl::Status& refusal) const {
  if (aborted_) return abort_status_;
  if (!refusal.ok()) return refusal;
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(
        "the server ran out of memory before it reached its --max-memory-bytes; ask for less, or "
        "give it more");
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the server failed: ", error.what()));
  }
}

bool Call::End(const absl::Status& status) {
  if (std::exchange(ended_, true)) return false;
  const Uninterrupted uninterrupted;
  memory_.End();
  // So that a loader stops its work for the call.
  if (waits_for_loader()) Abort(absl::CancelledError("the call has ended"));
  report_.status = status;
  report_.elapsed = age();
  calls_.setup_.report(report_);
  // An exception has freed the work's memory already, and otherwise Conclude does.
  memory_.GiveBack();
  Conclude(status);
  memory_.GiveBack();
  return false;
}

void Call::Vacate() {
  if (admitted_) calls_.Release(caller());
}

std::function<void()> Call::Waker() {
  return [weak = weak_from_this()] {
    if (const std::shared_ptr<Call> call = weak.lock()) call->Wake();
  };
}

void Call::Retire() {
  const std::shared_ptr<Call> self = shared_from_this();
  const MutexLock lock(calls_.mutex_);
  calls_.calls_.erase(this);
}

class Calls::Delegated final : public Job {
 public:
  Delegated(std::shared_ptr<Call> call, LoaderWork work)
      : Job(call->caller()), call_(std::move(call)), work_(std::move(work)) {}

  bool TakeTurn(const Turn& /*turn*/) override {
    if (call_->aborted()) return false;
    Meter meter;
    if (absl::Status status = Run(meter); status.ok()) {
      call_->loader_steps_ = meter.steps();
      call_->waits_for_loader_ = false;
      call_->Wake();
    } else {
      call_->Abort(std::move(status));
    }
    return false;
  }

 private:
  absl::Status Run(Meter& meter) const {
    CallMemory::Watch watch(call_->memory_, call_->aborted_);
    try {
      RETURN_IF_ERROR(work_(meter));
      return watch.Finish();
    } catch (const std::exception&) {
      return call_->Failure(watch.refusal());
    }
  }

  const std::shared_ptr<Call> call_;
  const LoaderWork work_;
};

void Call::Delegate(LoaderWork work) {
  waits_for_loader_ = true;
  calls_.loaders_.Wake(std::make_shared<Calls::Delegated>(shared_from_this(), std::move(work)));
}

Task<> Call::AwaitLoader(Meter& meter) {
  while (waits_for_loader()) co_await Pause();
  meter.Charge(std::exchange(loader_steps_, 0));
}

bool Call::Sleep(Timeout timeout) {
  const Clock::time_point now = Clock::now();
  if (alarm_ > now) return false;
  alarm_ =
      now + std::min<Clock::duration>(kLongestSleep, timeout ? *timeout - age() : kLongestSleep);
  scheduler_->WakeAt(alarm_, weak_from_this());
  return false;
}

absl::Status Calls::Admit(const Call& call, const CallSite& site) {
  RETURN_IF_ERROR(site.caller.status());
  RETURN_IF_ERROR(closed_);
  if (site.kind != CallKind::kUpkeep) RETURN_IF_ERROR(call.memory_.Admit());
  if (std::cmp_greater_equal(admitted_, setup_.max_calls)) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server is at its limit of ", setup_.max_calls,
                     " calls at once; try again later, or raise its --max-streams"));
  }
  const auto found = admitted_of_.find(*site.caller);
  const int64_t own = found == admitted_of_.end() ? 0 : found->second;
  const int64_t quota = setup_.caller_calls.Of(setup_.max_calls, admitted_ - own);
  if (own >= quota) return OverQuota("streams", quota, "calls at once", "close some streams");
  ++admitted_of_[*site.caller];
  ++admitted_;
  return absl::OkStatus();
}

void Calls::Release(const std::string& caller) {
  const MutexLock lock(mutex_);
  --admitted_;
  if (--admitted_of_[caller] == 0) admitted_of_.erase(caller);
}

void Calls::Begin(const std::shared_ptr<Call>& call, const CallSite& site) {
  const bool is_query = site.kind == CallKind::kQuery;
  absl::Status refusal;
  {
    const MutexLock lock(mutex_);
    refusal = Admit(*call, site);
    call->admitted_ = refusal.ok();
    // A refusal does not wait for a loader to come free.
    call->scheduler_ = is_query || !refusal.ok() ? &workers_ : &loaders_;
    calls_.emplace(call.get(), call);
  }
  if (!refusal.ok()) {
    call->Abort(refusal);
  } else {
    call->Wake();
  }
}

std::vector<std::shared_ptr<Call>> Calls::Snapshot() const {
  std::vector<std::shared_ptr<Call>> calls;
  const MutexLock lock(mutex_);
  calls.reserve(calls_.size());
  for (const auto& [key, call] : calls_) calls.push_back(call);
  return calls;
}

void Calls::Patrol() {
  const std::vector<std::shared_ptr<Call>> calls = Snapshot();
  for (const std::shared_ptr<Call>& call : calls) {
    if (call->is_revoked_ && call->is_revoked_()) {
      call->Abort(absl::UnauthenticatedError(
          "the token has been revoked; resume from the last cursor with another"));
    }
    call->Patrol();
  }
  if (!setup_.memory.over()) memory_sufficed_ = Clock::now();
  if (Clock::now() - memory_sufficed_ >= kPatienceWithoutMemory) EvictStalled(calls);
}

// Otherwise unread streams could keep every new call out until they expire. They are taken from the
// caller that holds most. The quarter that has waited longest goes, and the next patrol sees
// whether that was enough.
void Calls::EvictStalled(const std::vector<std::shared_ptr<Call>>& calls) {
  std::vector<std::pair<Clock::duration, Call*>> stalled;
  const Call* greediest = nullptr;
  for (const std::shared_ptr<Call>& call : calls) {
    const Clock::duration unread = call->unread_for().value_or(Clock::duration::zero());
    if (unread < kPatienceWithoutMemory || call->aborted() || !call->memory_.is_blamed()) continue;
    stalled.emplace_back(unread, call.get());
    if (greediest == nullptr || call->memory_.of_caller() > greediest->memory_.of_caller())
      greediest = call.get();
  }
  std::erase_if(stalled,
                [&](const auto& entry) { return entry.second->caller() != greediest->caller(); });
  std::ranges::sort(stalled, std::greater());
  stalled.resize((stalled.size() + 3) / 4);
  for (const auto& [unread, call] : stalled) {
    call->Abort(absl::AbortedError(
        "the stream was not being read while the server was short of memory; resume from the last "
        "cursor, or raise the server's --max-memory-bytes"));
  }
}

void Calls::AbortAll(const absl::Status& status) {
  {
    const MutexLock lock(mutex_);
    closed_ = status;
  }
  for (const std::shared_ptr<Call>& call : Snapshot()) call->Abort(status);
}

size_t Calls::size() const {
  const MutexLock lock(mutex_);
  return calls_.size();
}

Calls::Census Calls::TakeCensus() const {
  Census census;
  for (const std::shared_ptr<Call>& call : Snapshot()) {
    const std::optional<Clock::duration> unread = call->unread_for();
    if (unread) ++census.streams;
    if (unread >= kStalledAfter) ++census.stalled_streams;
  }
  return census;
}

}  // namespace modelstream
