#include "server/sessions/memory_store.h"

#include <map>
#include <utility>

#include "server/sessions/envelope.h"
#include "server/sessions/keys.h"
#include "server/sessions/stored_theory.h"
#include "server/theory/status_macros.h"
#include "server/work/mutex.h"

namespace modelstream {
namespace {

constexpr char kAfterAllIds = '~';

// A large theory takes a while to free, so that always happens after the lock is released.
class MemoryStore final : public SessionStore {
 public:
  explicit MemoryStore(StoreOptions options) : SessionStore(std::move(options)) {}

  absl::StatusOr<Held> Add(const std::string& caller, Theory theory,
                           Provenance provenance) override {
    ASSIGN_OR_RETURN(const std::string key, NewKey(caller));
    SessionInfo info{NameOfKey(key), std::move(provenance), options_.now(), OutlineOf(theory)};
    // Without a network, the compilers read only the formula.
    const Digest content =
        theory.network ? ChecksumOf(SerializeTheory(theory)) : info.outline.digest;
    const auto session = std::make_shared<const Session>(
        std::move(info), std::make_shared<const Theory>(std::move(theory)), circuits_,
        OwnerOf(key, content));
    const MutexLock lock(mutex_);
    const std::string prefix = KeyPrefix(caller);
    const size_t own =
        std::distance(sessions_.lower_bound(prefix), sessions_.lower_bound(prefix + kAfterAllIds));
    RETURN_IF_ERROR(CheckRoom(own, sessions_.size()));
    return sessions_[key] = {session, options_.now() + options_.idle_expiry};
  }

  absl::StatusOr<Held> Get(const std::string& caller, const std::string& name) override {
    ASSIGN_OR_RETURN(const std::string key, KeyOf(caller, name));
    const MutexLock lock(mutex_);
    const auto found = sessions_.find(key);
    if (found == sessions_.end()) return NoSuchSession(name);
    found->second.expires = options_.now() + options_.idle_expiry;
    return found->second;
  }

  bool NeedsLoading(const std::string& /*caller*/, const std::string& /*name*/) override {
    return false;
  }

  absl::StatusOr<std::vector<Listed>> List(const std::string& caller, const std::string& after,
                                           size_t count) override {
    const std::string prefix = KeyPrefix(caller);
    std::vector<Listed> page;
    const MutexLock lock(mutex_);
    for (auto next = sessions_.lower_bound(prefix);
         next != sessions_.end() && next->first.starts_with(prefix) && page.size() < count;
         ++next) {
      const auto& [session, expires] = next->second;
      if (session->info.name > after) page.push_back({session->info, expires});
    }
    return page;
  }

  absl::Status Delete(const std::string& caller, const std::string& name) override {
    ASSIGN_OR_RETURN(const std::string key, KeyOf(caller, name));
    decltype(sessions_)::node_type dropped;
    const MutexLock lock(mutex_);
    dropped = sessions_.extract(key);
    return dropped ? absl::OkStatus() : NoSuchSession(name);
  }

  absl::Status Maintain() override {
    circuits_.Maintain(options_.now(), options_.idle_expiry);
    std::vector<Held> dropped;
    const MutexLock lock(mutex_);
    const WallClock::time_point now = options_.now();
    for (auto next = sessions_.begin(); next != sessions_.end();) {
      Held& held = next->second;
      if (held.session.use_count() > 1) held.expires = now + options_.idle_expiry;
      if (held.expires > now) {
        ++next;
      } else {
        dropped.push_back(std::move(held));
        next = sessions_.erase(next);
      }
    }
    return absl::OkStatus();
  }

  void Shed() override {
    std::vector<std::shared_ptr<const Session>> sessions;
    {
      const MutexLock lock(mutex_);
      for (const auto& [key, held] : sessions_) sessions.push_back(held.session);
    }
    for (const auto& session : sessions) session->derived.Clear();
    circuits_.Shed();
  }

  size_t Count() override {
    const MutexLock lock(mutex_);
    return sessions_.size();
  }

 private:
  Mutex mutex_;
  std::map<std::string, Held> sessions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<SessionStore> NewMemoryStore(StoreOptions options) {
  return std::make_unique<MemoryStore>(std::move(options));
}

}  // namespace modelstream
