#include "server/sessions/store.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/sessions/disk_store.h"
#include "server/sessions/memory_store.h"

namespace modelstream {

absl::StatusOr<std::unique_ptr<SessionStore>> SessionStore::Open(StoreOptions options) {
  if (options.data_dir.empty()) return NewMemoryStore(std::move(options));
  return OpenDiskStore(std::move(options));
}

absl::Status SessionStore::CheckRoom(size_t own, size_t all) const {
  if (all >= options_.max_sessions) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server holds its limit of ", options_.max_sessions,
                     " sessions; delete some, or raise its --max-sessions"));
  }
  const int64_t quota = options_.caller_sessions.Of(options_.max_sessions, all - own);
  if (std::cmp_less(own, quota)) return absl::OkStatus();
  return OverQuota("sessions", quota, "sessions", "delete some");
}

}  // namespace modelstream
