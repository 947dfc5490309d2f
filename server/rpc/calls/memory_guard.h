// Keeps the process's memory near a limit, so that the kernel need not kill it, and each caller's
// within its quota.
//
// The limit is on resident memory, which the kernel measures. Quotas are on what has been
// allocated, which Accounts record.

#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "server/work/account.h"
#include "server/work/interrupt.h"
#include "server/work/mutex.h"
#include "server/work/quota.h"

namespace modelstream {

// The process's resident memory, without the mapped files that the kernel can drop.
int64_t MemoryInUse();

// Thread-safe.
class MemoryGuard {
 public:
  // `shed` frees caches. It may be called from any large allocation in a call's work.
  MemoryGuard(int64_t limit, const Quota& quota, std::function<void()> shed)
      : limit_(limit), quota_(quota), shed_(std::move(shed)) {}

  // Measures, and frees what it can before it finds memory over the limit. Call it often.
  void Refresh() { Refresh(/*much_was_freed=*/false); }

  // As of the last Refresh.
  bool over() const { return over_.load(std::memory_order_relaxed); }

 private:
  friend class CallMemory;
  using Time = std::chrono::steady_clock::time_point;

  void Refresh(bool much_was_freed);
  // Refreshes if memory may have gone over the limit. Cheap enough for every turn.
  void Glance();
  // Whether so much more can be resident at once, after freeing what can be if need be.
  bool HasRoomFor(int64_t bytes, bool doubles_array);
  void Reclaim() ABSL_EXCLUSIVE_LOCKS_REQUIRED(refreshing_);
  // Above the limit only large calls are ended, and above this small ones too.
  bool far_over() const { return over() && used_ - limit_ > limit_ / 10; }
  absl::Status Refusal() const;

  const int64_t limit_;
  const Quota& quota_;
  const std::function<void()> shed_;
  std::atomic<bool> over_ = false;
  std::atomic<int64_t> used_ = 0;
  std::atomic<Time> glanced_;
  // The most in use since memory went over the limit.
  std::atomic<int64_t> peak_ = 0;
  // Large blocks that were just allowed, and may not be resident yet.
  std::atomic<int64_t> promised_ = 0;

  Mutex refreshing_;
  Time reclaimed_ ABSL_GUARDED_BY(refreshing_);
};

// The memory of one call. Thread-safe.
class CallMemory {
 public:
  // Charges the call for the work on this thread, and interrupts that when memory is refused.
  class Watch final : private Supervisor {
   public:
    // For a turn of work that can pause. Only growth ends it, so a steady stream goes on.
    explicit Watch(CallMemory& memory);
    // For work that cannot, which is also interrupted once `cancelled` is set.
    Watch(CallMemory& memory, const std::atomic<bool>& cancelled);
    ~Watch() {
      Promise(0);
      on_thread_ = enclosing_;
    }

    // Whether the work on this thread could take so many bytes more. A no does not end its call.
    static bool CouldTake(int64_t bytes);

    // Looks once more. Not OK if the call must end for want of memory.
    absl::Status Finish();
    const absl::Status& refusal() const { return refusal_; }

   private:
    bool Allows(int64_t bytes) noexcept override;
    absl::Status Check(int64_t bytes);
    int64_t TouchedBytes();
    void Promise(int64_t bytes);

    static inline constinit thread_local Watch* on_thread_ = nullptr;

    Watch* const enclosing_ = std::exchange(on_thread_, this);
    CallMemory& memory_;
    MemoryGuard& guard_ = memory_.guard_;
    const Account::Use use_{*memory_.account_};
    const std::atomic<bool>* cancelled_ = nullptr;
    absl::Status refusal_;
    int64_t promised_ = 0;
    int64_t faults_ = -1;  // of this thread, if memory was over the limit at the last look
  };

  CallMemory(MemoryGuard& guard, const std::string& caller);
  CallMemory(const CallMemory&) = delete;
  ~CallMemory() { account_->Close(); }

  // Whether the call may begin.
  absl::Status Admit() const;

  // What a call leaves behind is in the server's caches, and is not its caller's to pay for, unless
  // KeepCharging was called: then it is until it is freed.
  void KeepCharging() { keeps_charging_ = true; }
  void End();
  // For after it has freed its memory: lets new calls in at once, if it was what kept them out.
  void GiveBack();

  // What all the caller's calls and sessions hold.
  int64_t of_caller() const { return of_caller_.load(std::memory_order_relaxed); }
  // False if that is little, and other callers hold most of the limit.
  bool is_blamed() const;

 private:
  // Notes a large block, and says whether it is twice a recent one.
  bool Doubles(int64_t bytes);
  // Whether the caller is within its quota, with so much more.
  absl::Status CheckQuota(int64_t bytes = 0) const;

  MemoryGuard& guard_;
  std::atomic<int64_t>& of_caller_;
  Account* const account_ = Account::Open(of_caller_);
  std::atomic<bool> keeps_charging_ = false;
  std::atomic<int64_t> peak_ = 0;  // of the account
  // Since the server went over its limit, and since the caller went over its quota.
  std::atomic<int64_t> growth_over_limit_ = 0;
  std::atomic<int64_t> growth_over_quota_ = 0;
  std::array<std::atomic<int64_t>, 8> recent_blocks_{};
  std::atomic<size_t> blocks_ = 0;
};

}  // namespace modelstream
