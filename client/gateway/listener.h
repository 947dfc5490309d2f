// Accepts connections, gives each a thread, and notices when a client goes away.

#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "client/gateway/socket.h"
#include "modelstream/cancellation.h"
#include "modelstream/internal/file.h"

namespace modelstream::gateway {

struct ListeningSocket {
  client::internal::File file;
  int port = 0;
  bool is_loopback = false;
};

// A name stands for its IPv4 address, if it has one. Port 0 picks a free one.
absl::StatusOr<ListeningSocket> Listen(const std::string& host, int port);

struct ConnectionService {
  int max_connections;
  // After the stop, requests under way have so long to end, and once cancelled twice that to say
  // so.
  Clock::duration grace;
  // On the connection's own thread. The cancellation comes when the client closes its side.
  std::function<void(const Socket&, client::Cancellation&)> serve;
  // For a connection beyond the limit. It must not wait.
  std::function<void(const Socket&)> refuse;
};

// Serves until `stop`, and returns when every thread has ended.
absl::Status AcceptConnections(ListeningSocket listening, const ConnectionService& service,
                               client::Cancellation& stop);

}  // namespace modelstream::gateway
