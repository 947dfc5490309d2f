// A running server.

#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/options.h"

namespace modelstream {

class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(ServerOptions options);

  // Reports that it is not serving, ends all calls with UNAVAILABLE so that they resume elsewhere,
  // and waits for their readers for the grace period at most.
  ~Server();

  // Reads the tokens and certificates again now. It would soon notice a change by itself.
  void Reload();

  // With the real port, if 0 was asked for.
  const std::string& address() const;

  // The same for the metrics. Empty if they are not served.
  std::string metrics_address() const;

  // The steps that all calls have taken, and how many calls are under way.
  int64_t steps() const;
  size_t calls() const;

 private:
  struct Parts;

  explicit Server(std::unique_ptr<Parts> parts);

  const std::unique_ptr<Parts> parts_;
};

}  // namespace modelstream
