// The sessions that the server holds.

#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/sessions/session.h"
#include "server/work/quota.h"

namespace modelstream {

struct StoreOptions {
  // Empty keeps the sessions in memory only.
  std::string data_dir;
  std::chrono::seconds idle_expiry = std::chrono::hours(1);
  size_t max_sessions = 20'000;
  Quota caller_sessions;
  int64_t circuit_bytes = int64_t{1} << 30;
  int64_t circuit_disk_bytes = int64_t{4} << 30;
  std::function<WallClock::time_point()> now = WallClock::now;
  // Of the compilations that nobody waits for. They are charged to no caller.
  int64_t paused_bytes = INT64_MAX;
  // Whether the work on this thread may take so many bytes more.
  std::function<bool(int64_t)> has_memory_for = [](int64_t /*bytes*/) { return true; };
};

// Thread-safe. It must outlive the sessions that it hands out. A session belongs to the caller
// that added it, and does not exist for any other.
class SessionStore {
 public:
  struct Held {
    std::shared_ptr<const Session> session;
    WallClock::time_point expires;
  };
  struct Listed {
    SessionInfo info;
    WallClock::time_point expires;
  };

  static absl::StatusOr<std::unique_ptr<SessionStore>> Open(StoreOptions options);

  virtual ~SessionStore() = default;

  virtual absl::StatusOr<Held> Add(const std::string& caller, Theory theory,
                                   Provenance provenance) = 0;

  // Postpones the session's expiry.
  virtual absl::StatusOr<Held> Get(const std::string& caller, const std::string& name) = 0;

  // Whether Get might take long, as it would have to read the theory.
  virtual bool NeedsLoading(const std::string& caller, const std::string& name) = 0;

  // Up to `count` sessions whose names come after `after`, in order.
  virtual absl::StatusOr<std::vector<Listed>> List(const std::string& caller,
                                                   const std::string& after, size_t count) = 0;

  virtual absl::Status Delete(const std::string& caller, const std::string& name) = 0;

  // Drops idle sessions, and postpones the expiry of those in use. Call it a few times a second,
  // from one thread.
  virtual absl::Status Maintain() = 0;

  // Frees whatever can be compiled or read again.
  virtual void Shed() = 0;

  // The sessions of all callers.
  virtual size_t Count() = 0;

  const CircuitCache& circuits() const { return circuits_; }

 protected:
  explicit SessionStore(StoreOptions options, std::unique_ptr<CircuitArchive> archive = nullptr)
      : options_(std::move(options)),
        archive_(std::move(archive)),
        circuits_(options_.circuit_bytes, archive_.get(), options_.paused_bytes) {}

  // Whether a caller may add a session, when `own` of `all` are its own.
  absl::Status CheckRoom(size_t own, size_t all) const;

  const StoreOptions options_;
  const std::unique_ptr<CircuitArchive> archive_;
  CircuitCache circuits_;
};

}  // namespace modelstream
