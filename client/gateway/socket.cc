#include "client/gateway/socket.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <span>
#include <vector>

namespace modelstream::gateway {
namespace {

bool PollUntil(std::span<pollfd> waits, Clock::time_point deadline) {
  for (Clock::time_point now = Clock::now(); now < deadline; now = Clock::now()) {
    const auto wait = std::chrono::ceil<std::chrono::milliseconds>(
        std::min<Clock::duration>(deadline - now, std::chrono::hours(1)));
    if (poll(waits.data(), waits.size(), wait.count()) > 0) return true;
  }
  return false;
}

// After a call that failed: OK once it is worth making again.
absl::Status AwaitRetry(pollfd wait, Clock::time_point deadline) {
  if (errno != EAGAIN && errno != EINTR) return absl::CancelledError("the connection is lost");
  return PollUntil({&wait, 1}, deadline) ? absl::OkStatus()
                                         : absl::DeadlineExceededError("the client is too slow");
}

}  // namespace

bool Socket::AwaitInput(Clock::time_point deadline) const {
  std::array<pollfd, 2> waits = {{{fd_, POLLIN, 0}, {stop_fd_, POLLIN, 0}}};
  return PollUntil(waits, deadline) && waits[1].revents == 0;
}

absl::StatusOr<size_t> Socket::Read(char* bytes, size_t size, Clock::time_point deadline) const {
  while (true) {
    const ssize_t count = recv(fd_, bytes, size, MSG_DONTWAIT);
    if (count >= 0) return count;
    if (absl::Status ready = AwaitRetry({fd_, POLLIN, 0}, deadline); !ready.ok()) return ready;
  }
}

absl::Status Socket::Write(std::initializer_list<std::string_view> pieces,
                           Clock::duration patience) const {
  std::vector<iovec> rest;
  rest.reserve(pieces.size());
  for (const std::string_view piece : pieces) {
    if (!piece.empty()) rest.push_back({const_cast<char*>(piece.data()), piece.size()});
  }
  while (!rest.empty()) {
    const msghdr message = {.msg_iov = rest.data(), .msg_iovlen = rest.size()};
    const ssize_t count = sendmsg(fd_, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (count < 0) {
      absl::Status ready = AwaitRetry({fd_, POLLOUT, 0}, Clock::now() + patience);
      if (!ready.ok()) return ready;
    }
    for (size_t sent = std::max<ssize_t>(count, 0); sent > 0;) {
      iovec& first = rest.front();
      const size_t part = std::min(sent, first.iov_len);
      first = {static_cast<char*>(first.iov_base) + part, first.iov_len - part};
      sent -= part;
      if (first.iov_len == 0) rest.erase(rest.begin());
    }
  }
  return absl::OkStatus();
}

void Socket::SetResetOnClose(bool reset) const {
  const linger option = {.l_onoff = reset ? 1 : 0, .l_linger = 0};
  setsockopt(fd_, SOL_SOCKET, SO_LINGER, &option, sizeof(option));
}

void Socket::Drain(Clock::time_point deadline) const {
  shutdown(fd_, SHUT_WR);
  std::array<char, size_t{64} << 10> dropped;
  while (AwaitInput(deadline) && Read(dropped.data(), dropped.size(), deadline).value_or(0) > 0) {
  }
}

}  // namespace modelstream::gateway
