// What all calls share: admission, cancellation, and a record of how they went.

#pragma once

#include <atomic>
#include <cassert>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "server/rpc/calls/memory_guard.h"
#include "server/rpc/calls/scheduler.h"
#include "server/rpc/messages/loader.h"
#include "server/rpc/messages/messages.h"
#include "server/rpc/monitoring/call_report.h"
#include "server/work/mutex.h"
#include "server/work/quota.h"

namespace modelstream {

class Calls;

enum class CallKind {
  // Works in short turns, on the workers.
  kQuery,
  // Cannot pause, so it runs on the loaders and never holds up a query.
  kLoad,
  // May wait for the disk, so it does too. It is let in when memory is short, as it can free some.
  kUpkeep,
};

// What is known of a call when it arrives.
struct CallSite {
  Calls& calls;
  CallKind kind;
  std::string_view method;
  absl::StatusOr<std::string> caller;
  std::function<bool()> is_revoked;  // if set, whether the caller has since lost its token
};

// A job that answers one RPC. All its work happens in its turns, never in gRPC's reactions.
class Call : public Job, public Loader, public std::enable_shared_from_this<Call> {
 public:
  // Makes the next turn end the call with this status, unless it has ended. Thread-safe.
  void Abort(absl::Status status);
  // The status that it was aborted with, or OK.
  absl::Status interruption() const { return aborted_ ? abort_status_ : absl::OkStatus(); }

  // Called about once a second, on any thread, until the call is retired.
  virtual void Patrol() {}
  // For a stream of rows, how long it has been waiting for its reader. Thread-safe.
  virtual std::optional<Clock::duration> unread_for() const { return std::nullopt; }

  bool TakeTurn(const Turn& turn) final;

  // For use in its turns only.
  CallReport& report() { return report_; }
  CallMemory& memory() { return memory_; }
  void Delegate(LoaderWork work) final;
  Task<> AwaitLoader(Meter& meter) final;

 protected:
  // How many steps pass between looks at the clock and at cancellation: about 0.1 ms.
  static constexpr int64_t kQuantum = 20'000;

  explicit Call(const CallSite& site);

  // As TakeTurn. Not called after End.
  virtual bool Work(const Turn& turn) = 0;
  // Gives gRPC the status, and frees what the work held. Called once, in a turn.
  virtual void Conclude(const absl::Status& status) = 0;

  // For Work: ends the call, and returns false.
  bool End(const absl::Status& status);
  bool aborted() const { return aborted_.load(std::memory_order_relaxed); }

  bool waits_for_loader() const { return waits_for_loader_; }
  // For Work, while that is so or its meter is asleep: asks for a turn in time to report progress,
  // or to keep the timeout. Returns false.
  bool Sleep(Timeout timeout);

  void Wake() { scheduler_->Wake(shared_from_this()); }
  // For its meter. It does nothing once the call has gone.
  std::function<void()> Waker();
  // Gives up its place. Call it before the client can learn of the end, and so ask for one again.
  void Vacate();
  // For OnDone. It may destroy the call.
  void Retire();

  Calls& calls() const { return calls_; }
  Clock::duration age() const { return Clock::now() - began_; }

 private:
  friend class Calls;

  // The status of a call whose work has thrown. For a handler of any exception.
  absl::Status Failure(const absl::Status& refusal) const;

  Calls& calls_;
  const CallKind kind_;
  CallMemory memory_;
  const Clock::time_point began_ = Clock::now();
  const std::function<bool()> is_revoked_;
  // Both are set before any other thread knows of the call.
  Scheduler* scheduler_ = nullptr;
  bool admitted_ = false;

  // A loader sets the first before it clears the second.
  int64_t loader_steps_ = 0;
  std::atomic<bool> waits_for_loader_ = false;
  Clock::time_point alarm_;

  CallReport report_;
  bool ended_ = false;

  // The status is written once, under the lock. Whoever has seen the flag may read it without.
  Mutex mutex_;
  std::atomic<bool> aborted_ = false;
  absl::Status abort_status_;
};

// The calls under way, which it keeps alive until gRPC is done with them. Thread-safe.
class Calls {
 public:
  struct Setup {
    size_t max_calls;
    const Quota& caller_calls;
    int workers;
    int loaders;
    MemoryGuard& memory;
    std::function<void(const CallReport&)> report;
  };

  struct Census {
    size_t streams = 0;
    size_t stalled_streams = 0;
  };

  explicit Calls(Setup setup)
      : setup_(std::move(setup)),
        workers_(setup_.workers),
        loaders_(setup_.loaders, setup_.caller_calls.has_several_callers) {}
  // gRPC must be done with every call.
  ~Calls() { assert(size() == 0); }

  // Gives the call its first turn, in which it is refused if it may not run.
  void Begin(const std::shared_ptr<Call>& call, const CallSite& site);

  void Patrol();

  // Aborts every call, and each one that begins later.
  void AbortAll(const absl::Status& status);

  size_t size() const;
  Census TakeCensus() const;

  // Of all calls, since the server started.
  std::atomic<int64_t> steps = 0;
  std::atomic<int64_t> rows = 0;

 private:
  friend class Call;
  class Delegated;

  absl::Status Admit(const Call& call, const CallSite& site) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Release(const std::string& caller);
  std::vector<std::shared_ptr<Call>> Snapshot() const;
  static void EvictStalled(const std::vector<std::shared_ptr<Call>>& calls);

  const Setup setup_;
  mutable Mutex mutex_;
  std::unordered_map<const Call*, std::shared_ptr<Call>> calls_ ABSL_GUARDED_BY(mutex_);
  // The calls that were let in and have not ended: in all, and of each caller that has any.
  int64_t admitted_ ABSL_GUARDED_BY(mutex_) = 0;
  std::unordered_map<std::string, int64_t> admitted_of_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point memory_sufficed_ = Clock::now();  // for Patrol alone
  // Last, so that their threads end first; and a loader may wake a worker.
  Scheduler workers_;
  Scheduler loaders_;
};

}  // namespace modelstream
