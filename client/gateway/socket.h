// A connected socket, on which no call waits without a limit.

#pragma once

#include <chrono>
#include <cstddef>
#include <initializer_list>
#include <string_view>

#include "absl/status/statusor.h"

namespace modelstream::gateway {

using Clock = std::chrono::steady_clock;

// It does not own the descriptor. A wait that runs out is DEADLINE_EXCEEDED.
class Socket {
 public:
  // `stop_fd` becomes readable when the gateway is to stop.
  Socket(int fd, int stop_fd) : fd_(fd), stop_fd_(stop_fd) {}

  // False if nothing comes in time, or if the gateway is to stop.
  bool AwaitInput(Clock::time_point deadline) const;

  // 0 at the end of the input.
  absl::StatusOr<size_t> Read(char* bytes, size_t size, Clock::time_point deadline) const;

  // `patience` is for each stretch in which the peer takes nothing.
  absl::Status Write(std::initializer_list<std::string_view> pieces,
                     Clock::duration patience) const;

  // Whether closing, even by the death of the process, shows as an error and not as the end.
  void SetResetOnClose(bool reset) const;

  // Ends the output, and drops input until the peer closes. Closing with input unread would reset
  // the connection, and the peer could lose the response.
  void Drain(Clock::time_point deadline) const;

 private:
  const int fd_;
  const int stop_fd_;
};

}  // namespace modelstream::gateway
