#include "modelstream/internal/session_copies.h"

#include <algorithm>
#include <utility>

#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {

SessionCopies::SessionCopies(std::unique_ptr<Upload> upload, const v1::Session& first, size_t home)
    : digest_(first.digest()), upload_(std::move(upload)), made_{{first.name(), home}} {}

std::string SessionCopies::NameOn(size_t replica) {
  const std::lock_guard lock(mutex_);
  const auto own = std::find_if(made_.rbegin(), made_.rend(),
                                [&](const Copy& copy) { return copy.home == replica; });
  // Replicas that share a data directory know each other's sessions.
  return own != made_.rend() ? own->name : made_.front().name;
}

absl::Status SessionCopies::Replace(const std::string& missing, size_t replica, Endpoint& endpoint,
                                    Cancellation* cancellation) {
  const std::lock_guard upload_lock(upload_mutex_);
  if (NameOn(replica) != missing) return absl::OkStatus();
  v1::Session session;
  RETURN_IF_ERROR(endpoint.Send(*upload_, session, cancellation));
  if (session.digest() != digest_) {
    endpoint.Delete(session.name(), nullptr).IgnoreError();
    return absl::FailedPreconditionError("cannot send " + upload_->files[0].name() + " again: " +
                                         (upload_->files.size() == 1 ? "it" : "one of the files") +
                                         " has changed since it was loaded");
  }
  const std::lock_guard lock(mutex_);
  made_.push_back({session.name(), replica});
  return absl::OkStatus();
}

std::vector<SessionCopies::Copy> SessionCopies::made() {
  const std::lock_guard lock(mutex_);
  return made_;
}

}  // namespace modelstream::client::internal
