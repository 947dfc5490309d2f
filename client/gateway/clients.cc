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

void Clients::NoteUnavailable(const std::shared_ptr<client::Client>& client) {
  if (options_.has_value() || client->CheckHealth().ok()) return;
  const std::lock_guard lock(mutex_);
  if (recent_.remove_if([&client](const auto& each) { return each.second == client; }) > 0) {
    cli::Note("warning: the private server is gone, and its sessions with it");
  }
}

}  // namespace modelstream::gateway
