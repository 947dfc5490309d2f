// The gateway's clients of its server: one for each token in recent use.

#pragma once

#include <chrono>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "modelstream/client.h"

namespace modelstream::gateway {

// Thread-safe.
class Clients {
 public:
  // Without options, there is a private server, which all callers share.
  explicit Clients(std::optional<client::ConnectOptions> options) : options_(std::move(options)) {}

  // A caller without a token gets that of the options.
  absl::StatusOr<std::shared_ptr<client::Client>> For(const std::string& token);

  // Call it when the server was unavailable. A private one that has ended is replaced.
  void NoteUnavailable();

 private:
  void ForgetPrivateIfGone();

  const std::optional<client::ConnectOptions> options_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point last_use_;
  // With their tokens, the most recently used first.
  std::list<std::pair<std::string, std::shared_ptr<client::Client>>> recent_;
};

}  // namespace modelstream::gateway
