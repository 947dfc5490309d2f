#include "client/gateway/clients.h"

#include <algorithm>

#include "client/cli/output.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

constexpr size_t kMostClients = 64;

absl::StatusOr<std::unique_ptr<client::Client>> ConnectWith(client::ConnectOptions options,
                                                            const std::string& token) {
  if (!token.empty()) options.token = token;
  return client::Client::Connect(options);
}

}  // namespace

absl::StatusOr<std::shared_ptr<client::Client>> Clients::For(const std::string& token) {
  const std::string key = options_.has_value() ? token : "";
  const std::lock_guard lock(mutex_);
  // Nothing answers the server's pings between calls, so after hours it closes the connection.
  const auto now = std::chrono::steady_clock::now();
  if (now - std::exchange(last_use_, now) > std::chrono::minutes(1)) ForgetPrivateIfGone();
  const auto found =
      std::ranges::find_if(recent_, [&key](const auto& each) { return each.first == key; });
  if (found != recent_.end()) {
    recent_.splice(recent_.begin(), recent_, found);
  } else {
    ASSIGN_OR_RETURN(auto made, options_.has_value() ? ConnectWith(*options_, token)
                                                     : client::Client::StartPrivateServer());
    recent_.emplace_front(key, std::move(made));
    if (recent_.size() > kMostClients) recent_.pop_back();
  }
  return recent_.front().second;
}

void Clients::NoteUnavailable() {
  const std::lock_guard lock(mutex_);
  ForgetPrivateIfGone();
}

void Clients::ForgetPrivateIfGone() {
  if (options_.has_value() || recent_.empty() || recent_.front().second->CheckHealth().ok()) return;
  recent_.clear();
  cli::Note("warning: the private server is gone, and its sessions with it");
}

}  // namespace modelstream::gateway
