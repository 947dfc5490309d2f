#include "modelstream/internal/route.h"

#include <algorithm>
#include <random>
#include <utility>

#include "absl/synchronization/notification.h"
#include "modelstream/internal/proxy_failure.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {
namespace {

constexpr std::chrono::milliseconds kFirstPause(50);
constexpr size_t kMostDoublings = 6;
// A server that keeps forgetting the session must not hold the call for ever.
constexpr size_t kMostMisses = 8;
// A call that outlasts a proxy's read timeout does so every time, and each time costs the work.
constexpr size_t kMostCutOffs = 3;

Clock::duration PauseAfter(size_t rounds) {
  const Clock::duration longest = kFirstPause * (1 << std::min(rounds - 1, kMostDoublings));
  std::random_device random;
  return Clock::duration(
      std::uniform_int_distribution(longest.count() / 2, longest.count())(random));
}

absl::Status SleepUntil(Clock::time_point moment, Cancellation* cancellation) {
  absl::Notification cancelled;
  const Cancellation::Subscription subscription(cancellation, [&] { cancelled.Notify(); });
  return cancelled.WaitForNotificationWithTimeout(absl::FromChrono(moment - Clock::now()))
             ? absl::CancelledError("cancelled")
             : absl::OkStatus();
}

}  // namespace

Route::Route(Replicas& replicas, Errand errand, Cancellation* cancellation)
    : replicas_(replicas),
      cancellation_(cancellation),
      deadline_(errand.deadline),
      copies_(replicas.Find(errand.session)),
      replica_((replicas.preferred() + errand.part) % replicas.size()),
      session_(copies_ != nullptr ? copies_->NameOn(replica_) : std::move(errand.session)) {}

absl::Status Route::Recover(absl::Status failure) {
  is_retry_ = true;
  if (absl::IsNotFound(failure) && copies_ != nullptr && ++misses_ <= kMostMisses) {
    failure = copies_->Replace(session_, replica_, endpoint(), cancellation_);
  }
  if (WasCutOffBeforeAnswer(failure) && ++cut_offs_ >= kMostCutOffs) return failure;
  if (absl::IsUnavailable(failure)) {
    misses_ = 0;
    replicas_.Avoid(replica_);
    replica_ = (replica_ + 1) % replicas_.size();
    if (failures_++ == 0) outage_began_ = Clock::now();
    failure = failures_ % replicas_.size() == 0 ? Pause(failure) : absl::OkStatus();
  }
  if (copies_ != nullptr) session_ = copies_->NameOn(replica_);
  return failure;
}

absl::Status Route::Pause(const absl::Status& failure) {
  const Clock::time_point now = Clock::now();
  const Clock::duration patience_left = replicas_.patience() - (now - outage_began_);
  if (patience_left <= Clock::duration::zero()) return failure;
  const Clock::time_point end =
      now + std::min(PauseAfter(failures_ / replicas_.size()), patience_left);
  if (!deadline_.has_value() || end < *deadline_) return SleepUntil(end, cancellation_);
  RETURN_IF_ERROR(SleepUntil(*deadline_, cancellation_));
  return absl::DeadlineExceededError(failure.message());
}

absl::Status Route::Run(absl::FunctionRef<absl::Status(Endpoint&)> attempt) {
  for (absl::Status status = attempt(endpoint()); !status.ok(); status = attempt(endpoint())) {
    RETURN_IF_ERROR(Recover(std::move(status)));
  }
  return absl::OkStatus();
}

}  // namespace modelstream::client::internal
