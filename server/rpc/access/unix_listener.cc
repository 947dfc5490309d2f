#include "server/rpc/access/unix_listener.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <utility>

namespace modelstream {
namespace {

// A wish: the kernel grants no more than net.core.wmem_max.
constexpr int kSendBufferBytes = 1 << 20;

// 0 unless it is a socket.
ino_t InodeOfSocket(const char* path) {
  struct stat facts = {};
  return lstat(path, &facts) == 0 && S_ISSOCK(facts.st_mode) ? facts.st_ino : 0;
}

bool IsAbandoned(const sockaddr_un& address) {
  if (InodeOfSocket(address.sun_path) == 0) return false;
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const bool refused =
      connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 &&
      errno == ECONNREFUSED;
  close(probe);
  return refused;
}

}  // namespace

absl::StatusOr<std::unique_ptr<UnixListener>> UnixListener::Bind(const std::string& path) {
  const auto failure = [&](int error) {
    return absl::ErrnoToStatus(error, "cannot listen on unix:" + path);
  };
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.size() >= sizeof address.sun_path) return failure(ENAMETOOLONG);
  path.copy(address.sun_path, path.size());
  if (IsAbandoned(address)) unlink(path.c_str());

  const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return failure(errno);
  std::unique_ptr<UnixListener> listener(new UnixListener(fd));
  if (bind(fd, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
    return failure(errno == EADDRINUSE && InodeOfSocket(path.c_str()) == 0 ? EEXIST : errno);
  }
  listener->path_ = path;
  listener->inode_ = InodeOfSocket(path.c_str());
  if (listen(fd, SOMAXCONN) != 0) return failure(errno);
  return listener;
}

UnixListener::~UnixListener() {
  // A successor may have been given the path.
  if (inode_ != 0 && InodeOfSocket(path_.c_str()) == inode_) unlink(path_.c_str());
  shutdown(fd_, SHUT_RDWR);
  if (thread_.joinable()) thread_.join();
  close(fd_);
}

void UnixListener::Start(std::function<void(int)> take) {
  thread_ = std::thread([this, take = std::move(take)] {
    while (true) {
      const int connection = accept4(fd_, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
      if (connection >= 0) {
        setsockopt(connection, SOL_SOCKET, SO_SNDBUF, &kSendBufferBytes, sizeof kSendBufferBytes);
        take(connection);
      } else if (errno == EINVAL) {  // after shutdown
        return;
      } else {  // most likely out of descriptors, for now
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      }
    }
  });
}

}  // namespace modelstream
