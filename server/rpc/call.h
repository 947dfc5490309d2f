// What all calls share: admission, cancellation, and a record of how they went.

#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "server/rpc/call_report.h"
#include "server/rpc/memory_guard.h"
#include "server/rpc/messages.h"
#include "server/rpc/scheduler.h"
#include "server/rpc/subjects.h"
#include "server/sessions/store.h"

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

using SessionOpener =
    std::function<absl::StatusOr<Opened>(const std::shared_ptr<const Session>&, Meter&)>;
// Work that cannot pause. It may outlast its call's request, so it must own all that it uses.
using LoaderWork = std::function<absl::Status(Meter&)>;

// What is known of a call when it arrives.
struct CallSite {
  Calls& calls;
  CallKind kind;
  std::string_view method;
  absl::StatusOr<std::string> caller;
  std::string_view session;          // that the request names, if any
  std::function<bool()> is_revoked;  // if set, whether the caller has since lost its token
  const Where* where = nullptr;      // of its query, if it has one
  bool forces_tables = false;        // whether that names an engine on tables
  SessionOpener open;  // if set, a loader opens the session in this way, whatever the two above say
};

// A job that answers one RPC. All its work happens in its turns, never in gRPC's reactions.
class Call : public Job, public std::enable_shared_from_this<Call> {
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
  // What a loader made of the site's session and conditions, if it had to. Given out once.
  std::optional<Opened> TakeOpened() { return std::exchange(opened_, std::nullopt); }
  // Hands the work to a loader. If it fails, so does the call. Await it before the next.
  void Delegate(LoaderWork work);
  // Pauses until no loader is working for the call, and charges what one did.
  Task<> AwaitLoader(Meter& meter);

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
  // For Work, while that is so: asks for a turn in time to report progress, or to keep the timeout.
  // Returns false.
  bool Sleep(Timeout timeout);

  void Wake() { scheduler_->Wake(shared_from_this()); }
  // Gives up its place. Call it before the client can learn of the end, and so ask for one again.
  void Vacate();
  // For OnDone. It may destroy the call.
  void Retire();

  Calls& calls() const { return calls_; }
  Clock::duration age() const { return Clock::now() - began_; }

 private:
  friend class Calls;

  Calls& calls_;
  const Clock::time_point began_ = Clock::now();
  const std::function<bool()> is_revoked_;
  // Both are set before any other thread knows of the call.
  Scheduler* scheduler_ = nullptr;
  bool admitted_ = false;

  // A loader sets these two before it clears the third.
  std::optional<Opened> opened_;
  int64_t loader_steps_ = 0;
  std::atomic<bool> waits_for_loader_ = false;
  Clock::time_point alarm_;

  CallReport report_;
  int64_t growth_ = 0;  // while memory was over the limit
  bool ended_ = false;

  std::mutex mutex_;
  std::atomic<bool> aborted_ = false;
  absl::Status abort_status_;
};

// The calls under way, which it keeps alive until gRPC is done with them. Thread-safe.
class Calls {
 public:
  struct Setup {
    size_t max_calls;
    int workers;
    int loaders;
    SessionStore& sessions;
    MemoryGuard& memory;
    const ReadLimits& reading;
    std::function<void(const CallReport&)> report;
  };

  struct Census {
    size_t streams = 0;
    size_t stalled_streams = 0;
  };

  explicit Calls(Setup setup)
      : setup_(std::move(setup)), workers_(setup_.workers), loaders_(setup_.loaders) {}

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

  // Needs the lock.
  absl::Status Admit(const CallSite& site);
  std::vector<std::shared_ptr<Call>> Snapshot() const;
  static void EvictStalled(const std::vector<std::shared_ptr<Call>>& calls);
  void Preload(Call& call, std::string session, SessionOpener open);

  const Setup setup_;
  mutable std::mutex mutex_;
  std::unordered_map<const Call*, std::shared_ptr<Call>> calls_;
  std::atomic<size_t> places_taken_ = 0;
  absl::Status closed_;
  Clock::time_point memory_sufficed_ = Clock::now();  // for Patrol alone
  // Last, so that their threads end first; and a loader may wake a worker.
  Scheduler workers_;
  Scheduler loaders_;
};

}  // namespace modelstream
