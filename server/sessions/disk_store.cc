#include "server/sessions/disk_store.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "server/sessions/circuit_directory.h"
#include "server/sessions/data_directory.h"
#include "server/sessions/envelope.h"
#include "server/sessions/keys.h"
#include "server/sessions/stored_theory.h"
#include "server/theory/status_macros.h"
#include "server/work/mutex.h"

namespace modelstream {
namespace {

// Calls judge expiry for themselves, so sweeping only frees space, and need not be frequent.
constexpr std::chrono::seconds kSweepInterval{10};
constexpr std::chrono::seconds kSweepIntervalAfterDelete{1};
constexpr std::chrono::seconds kCircuitSweepInterval{60};
constexpr WallClock::duration kLongestRenewalInterval = std::chrono::seconds(5);
constexpr int64_t kLeastQueuedBytes = 16 << 20;

// `mutex_` is never held while the disk is used or a theory is freed.
class DiskStore final : public SessionStore {
 public:
  DiskStore(StoreOptions options, DataDirectory directory,
            std::unique_ptr<CircuitDirectory> archive)
      : SessionStore(std::move(options), std::move(archive)), directory_(std::move(directory)) {}

  absl::StatusOr<Held> Add(const std::string& caller, Theory theory,
                           Provenance provenance) override {
    ASSIGN_OR_RETURN(const std::string key, NewKey(caller));
    const std::string file = SerializeTheory(theory);
    const SessionRecord record{
        {NameOfKey(key), std::move(provenance), options_.now(), OutlineOf(theory)},
        options_.idle_expiry,
        ChecksumOf(file)};
    // A failure may come when the record is already in place.
    absl::Cleanup undo = [&] { directory_.Remove(key).IgnoreError(); };
    absl::Status room;
    const auto admit = [&] { return room = MakeRoom(caller); };
    absl::Status added = directory_.Add(key, record, file, admit);
    const bool disk_is_full = absl::IsResourceExhausted(added) && room.ok();
    if (disk_is_full && archive().Clear()) added = directory_.Add(key, record, file, admit);
    RETURN_IF_ERROR(added);
    const WallClock::time_point now = options_.now();
    RETURN_IF_ERROR(AsSession(key, directory_.SetLastUse(key, now)));
    std::move(undo).Cancel();
    const auto own = std::make_shared<const Theory>(std::move(theory));
    return Held{Install(*Remember(key, record), own), now + record.idle_expiry};
  }

  absl::StatusOr<Held> Get(const std::string& caller, const std::string& name) override {
    ASSIGN_OR_RETURN(const std::string key, KeyOf(caller, name));
    const Found found = Find(key);
    RETURN_IF_ERROR(found.entry.status());
    Entry& entry = **found.entry;
    const WallClock::time_point now = options_.now();
    RETURN_IF_ERROR(AsSession(key, directory_.SetLastUse(key, now)));
    absl::StatusOr<std::shared_ptr<const Session>> session = Load(entry);
    if (session.ok()) return Held{*std::move(session), now + entry.record.idle_expiry};
    // The theory is rightly missing if the session was deleted meanwhile.
    RETURN_IF_ERROR(AsSession(key, directory_.LastUse(key).status()));
    return session.status();
  }

  bool NeedsLoading(const std::string& caller, const std::string& name) override {
    const absl::StatusOr<std::string> key = KeyOf(caller, name);
    if (!key.ok()) return false;
    const MutexLock lock(mutex_);
    const auto found = entries_.find(*key);
    return found == entries_.end() || !found->second->session;
  }

  absl::StatusOr<std::vector<Listed>> List(const std::string& caller, const std::string& after,
                                           size_t count) override {
    const std::string prefix = KeyPrefix(caller);
    ASSIGN_OR_RETURN(const std::vector<std::string> keys, directory_.Keys());
    std::vector<Listed> page;
    for (const std::string& key : keys) {
      if (page.size() == count) break;
      if (!key.starts_with(prefix) || NameOfKey(key) <= after) continue;
      const auto [entry, expires] = Find(key);
      if (entry.ok()) {
        page.push_back({(*entry)->record.info, expires});
      } else if (!absl::IsNotFound(entry.status())) {
        // Its owner needs the name to delete it.
        page.push_back(
            {{NameOfKey(key), {.warnings = {std::string(entry.status().message())}}}, expires});
      }
    }
    return page;
  }

  absl::Status Delete(const std::string& caller, const std::string& name) override {
    ASSIGN_OR_RETURN(const std::string key, KeyOf(caller, name));
    if (absl::IsNotFound(Find(key).entry.status())) return NoSuchSession(name);
    RETURN_IF_ERROR(AsSession(key, directory_.Remove(key)));
    Forget(key);
    deleted_ = true;
    return absl::OkStatus();
  }

  absl::Status Maintain() override {
    absl::Status status = RenewThoseInUse();
    const WallClock::time_point now = options_.now();
    circuits_.Maintain(now, options_.idle_expiry);
    const auto interval =
        deleted_ ? kSweepIntervalAfterDelete : std::min(kSweepInterval, options_.idle_expiry);
    if (std::chrono::abs(now - swept_) < interval) return status;
    swept_ = now;
    deleted_ = false;
    status.Update(RemoveExpired());
    ForgetRemoved();
    status.Update(directory_.Collect([this] { return NamedTheories(); }));
    SweepCircuits(now);
    status.Update(archive().TakeError());
    return status;
  }

  void Shed() override {
    std::vector<std::shared_ptr<const Session>> sessions;
    {
      const MutexLock lock(mutex_);
      for (const auto& [key, entry] : entries_) {
        if (!entry->session) continue;
        sessions.push_back(entry->in_use() ? entry->session : std::exchange(entry->session, {}));
      }
    }
    for (const auto& session : sessions) session->derived.Clear();
    circuits_.Shed();
  }

  size_t Count() override {
    const absl::StatusOr<std::vector<std::string>> keys = directory_.Keys();
    return keys.ok() ? keys->size() : 0;
  }

 private:
  struct Entry {
    Entry(const std::string& key, SessionRecord given)
        : record(std::move(given)), owner(OwnerOf(key, record.theory_checksum)) {}

    bool in_use() const { return session.use_count() > 1; }

    const SessionRecord record;
    const Digest owner;
    Mutex loading;
    // Guarded by the store's mutex.
    std::shared_ptr<const Session> session;  // null unless the theory is in memory
    WallClock::time_point renewed;
  };

  struct Found {
    absl::StatusOr<std::shared_ptr<Entry>> entry;
    WallClock::time_point expires;
  };

  CircuitDirectory& archive() const { return static_cast<CircuitDirectory&>(*archive_); }

  static absl::Status AsSession(const std::string& key, const absl::Status& status) {
    return absl::IsNotFound(status) ? NoSuchSession(NameOfKey(key)) : status;
  }

  // The entry is NOT_FOUND for a session that has expired, even if its record is still there.
  Found Find(const std::string& key) {
    const absl::StatusOr<WallClock::time_point> used = directory_.LastUse(key);
    if (!used.ok()) return {AsSession(key, used.status())};
    Found found{EntryOf(key)};
    found.expires =
        *used + (found.entry.ok() ? (*found.entry)->record.idle_expiry : options_.idle_expiry);
    if (found.entry.ok() && found.expires <= options_.now()) {
      // One that is in use here has not expired, however late its renewal is.
      const MutexLock lock(mutex_);
      const Entry& entry = **found.entry;
      if (entry.in_use()) found.expires = options_.now() + entry.record.idle_expiry;
    }
    // A damaged record expires like any other. One that a later release wrote is left to that.
    const bool judged = found.entry.ok() || absl::IsDataLoss(found.entry.status());
    if (judged && found.expires <= options_.now()) found.entry = NoSuchSession(NameOfKey(key));
    return found;
  }

  absl::StatusOr<std::shared_ptr<Entry>> EntryOf(const std::string& key) {
    {
      const MutexLock lock(mutex_);
      if (const auto found = entries_.find(key); found != entries_.end()) return found->second;
    }
    const absl::StatusOr<SessionRecord> record = directory_.ReadRecord(key);
    if (!record.ok()) return AsSession(key, record.status());
    return Remember(key, *record);
  }

  std::shared_ptr<Entry> Remember(const std::string& key, const SessionRecord& record) {
    const auto entry = std::make_shared<Entry>(key, record);
    const MutexLock lock(mutex_);
    return entries_.try_emplace(key, entry).first->second;
  }

  void Forget(const std::string& key) {
    decltype(entries_)::node_type dropped;
    const MutexLock lock(mutex_);
    dropped = entries_.extract(key);
  }

  absl::StatusOr<std::shared_ptr<const Session>> Load(Entry& entry) {
    const MutexLock only_loader(entry.loading);
    std::shared_ptr<const Theory> theory;
    {
      const MutexLock lock(mutex_);
      if (entry.session) return entry.session;
      theory = theories_[entry.owner].lock();
    }
    if (!theory) {
      ASSIGN_OR_RETURN(Theory read, directory_.ReadTheory(entry.record.theory_checksum));
      theory = std::make_shared<const Theory>(std::move(read));
    }
    return Install(entry, theory);
  }

  // Uses an equal theory of the same caller in place of this one, if one is in memory. Sharing
  // another's would show in the time that a call takes.
  std::shared_ptr<const Session> Install(Entry& entry,
                                         const std::shared_ptr<const Theory>& theory) {
    const MutexLock lock(mutex_);
    if (entry.session) return entry.session;
    std::weak_ptr<const Theory>& known = theories_[entry.owner];
    std::shared_ptr<const Theory> shared = known.lock();
    if (!shared) known = shared = theory;
    return entry.session =
               std::make_shared<const Session>(entry.record.info, shared, circuits_, entry.owner);
  }

  absl::Status MakeRoom(const std::string& caller) {
    const auto is_own = [prefix = KeyPrefix(caller)](const std::string& key) {
      return key.starts_with(prefix);
    };
    const auto check = [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const std::vector<std::string> keys, directory_.Keys());
      return CheckRoom(std::ranges::count_if(keys, is_own), keys.size());
    };
    if (check().ok()) return absl::OkStatus();
    RETURN_IF_ERROR(RemoveExpired());
    return check();
  }

  absl::Status RenewThoseInUse() {
    const WallClock::time_point now = options_.now();
    std::vector<std::string> due;
    {
      const MutexLock lock(mutex_);
      for (const auto& [key, entry] : entries_) {
        const auto interval =
            std::min(kLongestRenewalInterval, WallClock::duration(entry->record.idle_expiry) / 8);
        if (!entry->in_use() || std::chrono::abs(now - entry->renewed) < interval) continue;
        entry->renewed = now;
        due.push_back(key);
      }
    }
    absl::Status status;
    for (const std::string& key : due) {
      const absl::Status renewed = directory_.SetLastUse(key, now);
      if (!absl::IsNotFound(renewed)) status.Update(renewed);
    }
    return status;
  }

  absl::Status RemoveExpired() {
    ASSIGN_OR_RETURN(const std::vector<std::string> keys, directory_.Keys());
    for (const std::string& key : keys) {
      if (!absl::IsNotFound(Find(key).entry.status())) continue;
      const absl::Status removed = directory_.Remove(key);
      if (!absl::IsNotFound(removed)) RETURN_IF_ERROR(removed);
    }
    return absl::OkStatus();
  }

  // Whichever replica removed them.
  void ForgetRemoved() {
    // The entries are noted first, so that one added after the listing is not taken for removed.
    std::vector<std::string> known;
    {
      const MutexLock lock(mutex_);
      for (const auto& [key, entry] : entries_) known.push_back(key);
      std::erase_if(theories_, [](const auto& theory) { return theory.second.expired(); });
    }
    const absl::StatusOr<std::vector<std::string>> keys = directory_.Keys();
    for (const std::string& key : known) {
      if (keys.ok() && !std::ranges::binary_search(*keys, key)) Forget(key);
    }
  }

  // Fails if some record may name a theory that is unknown here. A damaged one has lost its theory.
  absl::StatusOr<DataDirectory::Checksums> NamedTheories() {
    ASSIGN_OR_RETURN(const std::vector<std::string> keys, directory_.Keys());
    DataDirectory::Checksums named;
    for (const std::string& key : keys) {
      const absl::StatusOr<std::shared_ptr<Entry>> entry = EntryOf(key);
      if (entry.ok()) {
        named.insert((*entry)->record.theory_checksum);
      } else if (!absl::IsNotFound(entry.status()) && !absl::IsDataLoss(entry.status())) {
        return entry.status();
      }
    }
    return named;
  }

  // A sweep has just brought the entries up to date.
  void SweepCircuits(WallClock::time_point now) {
    const auto interval = std::min(kCircuitSweepInterval, options_.idle_expiry);
    if (std::chrono::abs(now - circuits_swept_) < interval) return;
    circuits_swept_ = now;
    CircuitDirectory::Owners owners;
    {
      const MutexLock lock(mutex_);
      for (const auto& [key, entry] : entries_) owners.insert(entry->owner);
    }
    archive().Sweep(std::move(owners));
  }

  const DataDirectory directory_;
  std::atomic<bool> deleted_ = false;
  WallClock::time_point swept_;
  WallClock::time_point circuits_swept_;

  Mutex mutex_;
  std::map<std::string, std::shared_ptr<Entry>> entries_ ABSL_GUARDED_BY(mutex_);
  std::map<Digest, std::weak_ptr<const Theory>> theories_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

absl::StatusOr<std::unique_ptr<SessionStore>> OpenDiskStore(StoreOptions options) {
  ASSIGN_OR_RETURN(DataDirectory directory, DataDirectory::Open(options.data_dir));
  auto archive = std::make_unique<CircuitDirectory>(CircuitDirectory::Options{
      .path = options.data_dir + "/circuits",
      .max_bytes = options.circuit_disk_bytes,
      .max_queued_bytes = std::max(options.circuit_bytes, kLeastQueuedBytes),
      .patience = options.idle_expiry,
      .now = options.now,
      .has_memory_for = options.has_memory_for});
  return std::make_unique<DiskStore>(std::move(options), std::move(directory), std::move(archive));
}

}  // namespace modelstream
