// Accepts connections on a Unix socket, in gRPC's place.
//
// gRPC would take over a socket that another server is listening on, and would leave each
// connection a buffer smaller than one batch, so that the two sides take turns.

#pragma once

#include <sys/types.h>

#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"

namespace modelstream {

class UnixListener {
 public:
  // Replaces a socket that nobody listens on. Connections wait until Start.
  static absl::StatusOr<std::unique_ptr<UnixListener>> Bind(const std::string& path);

  // Stops accepting, and removes the socket.
  ~UnixListener();

  // Calls `take` on a thread of its own, which then owns the non-blocking descriptor. Call it once.
  void Start(std::function<void(int)> take);

 private:
  explicit UnixListener(int fd) : fd_(fd) {}

  const int fd_;
  std::string path_;
  ino_t inode_ = 0;  // of the socket there, once it is ours
  std::thread thread_;
};

}  // namespace modelstream
