#include "client/gateway/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <atomic>
#include <cerrno>
#include <deque>
#include <exception>
#include <list>
#include <memory>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/cli/output.h"

namespace modelstream::gateway {
namespace {

using client::Cancellation;
using client::internal::File;
using client::internal::SystemError;

constexpr std::chrono::milliseconds kPauseAfterFailure(50);
constexpr size_t kMostRefusedKept = 64;

void SetOption(int fd, int level, int name, int value) {
  setsockopt(fd, level, name, &value, sizeof(value));
}

void Describe(const sockaddr_storage& address, ListeningSocket& listening) {
  if (address.ss_family == AF_INET) {
    const auto& v4 = reinterpret_cast<const sockaddr_in&>(address);
    listening.port = ntohs(v4.sin_port);
    listening.is_loopback = ntohl(v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
  } else {
    const auto& v6 = reinterpret_cast<const sockaddr_in6&>(address);
    listening.port = ntohs(v6.sin6_port);
    listening.is_loopback = IN6_IS_ADDR_LOOPBACK(&v6.sin6_addr);
  }
}

struct OpenConnection {
  File file;
  Cancellation cancellation;
  std::atomic<bool> ended = false;
  // Last, so that it ends before what it uses.
  std::jthread thread;
};

class Acceptor {
 public:
  Acceptor(File listening, const ConnectionService& service)
      : listening_(std::move(listening)), service_(service) {}

  absl::Status Run(Cancellation& stop) {
    if (stop_.fd() < 0 || ended_.fd() < 0) return SystemError("cannot wait for connections");
    const Cancellation::Subscription subscription(&stop, [this] { eventfd_write(stop_.fd(), 1); });
    while (!stop.cancelled()) Step(/*milliseconds=*/-1);
    listening_ = File();
    AwaitConnections(service_.grace);
    for (OpenConnection& connection : connections_) connection.cancellation.Cancel();
    AwaitConnections(2 * service_.grace);
    for (OpenConnection& connection : connections_) shutdown(connection.file.fd(), SHUT_RDWR);
    connections_.clear();
    return absl::OkStatus();
  }

 private:
  void AwaitConnections(Clock::duration time) {
    const Clock::time_point deadline = Clock::now() + time;
    while (!connections_.empty() && Clock::now() < deadline) Step(kPauseAfterFailure.count());
  }

  void Step(int milliseconds) {
    const bool accepts = listening_.fd() >= 0;
    std::vector<pollfd> waits = {{listening_.fd(), POLLIN, 0},
                                 {ended_.fd(), POLLIN, 0},
                                 {accepts ? stop_.fd() : -1, POLLIN, 0}};
    size_t place = waits.size();
    waits.reserve(place + connections_.size());
    for (const OpenConnection& connection : connections_) {
      waits.push_back(
          {connection.cancellation.cancelled() ? -1 : connection.file.fd(), POLLRDHUP, 0});
    }
    if (poll(waits.data(), waits.size(), milliseconds) <= 0) return;
    for (OpenConnection& connection : connections_) {
      if (waits[place++].revents != 0) connection.cancellation.Cancel();
    }
    eventfd_t count = 0;
    eventfd_read(ended_.fd(), &count);
    connections_.remove_if([](const OpenConnection& each) { return each.ended.load(); });
    if (waits[0].revents != 0) Accept();
  }

  void Accept() {
    File file(accept4(listening_.fd(), nullptr, nullptr, SOCK_CLOEXEC));
    if (file.fd() < 0) {
      // Without descriptors it would fail again at once.
      if (errno != EAGAIN && errno != ECONNABORTED) std::this_thread::sleep_for(kPauseAfterFailure);
      return;
    }
    if (std::ssize(connections_) >= service_.max_connections) return Refuse(std::move(file));
    SetOption(file.fd(), IPPROTO_TCP, TCP_NODELAY, 1);
    // A host that loses power closes no connection.
    SetOption(file.fd(), SOL_SOCKET, SO_KEEPALIVE, 1);
    SetOption(file.fd(), IPPROTO_TCP, TCP_KEEPIDLE, 60);
    SetOption(file.fd(), IPPROTO_TCP, TCP_KEEPINTVL, 10);
    OpenConnection& connection = connections_.emplace_back();
    connection.file = std::move(file);
    try {
      connection.thread = std::jthread([this, &connection] { Serve(connection); });
    } catch (const std::system_error&) {
      Refuse(std::move(connection.file));
      connections_.pop_back();
    }
  }

  // The latest stay open, as a request that meets a closed socket resets it, response and all.
  void Refuse(File file) {
    service_.refuse(Socket(file.fd(), stop_.fd()));
    shutdown(file.fd(), SHUT_WR);
    refused_.push_back(std::move(file));
    if (refused_.size() > kMostRefusedKept) refused_.pop_front();
  }

  void Serve(OpenConnection& connection) {
    try {
      service_.serve(Socket(connection.file.fd(), stop_.fd()), connection.cancellation);
    } catch (const std::exception& error) {
      cli::Note(std::string("warning: dropped a connection: ") + error.what());
    }
    connection.ended = true;
    eventfd_write(ended_.fd(), 1);
  }

  File listening_;
  const ConnectionService& service_;
  const File stop_{eventfd(0, EFD_CLOEXEC)};
  const File ended_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::deque<File> refused_;
  std::list<OpenConnection> connections_;
};

}  // namespace

absl::StatusOr<ListeningSocket> Listen(const std::string& host, int port) {
  const std::string trouble = absl::StrCat("cannot listen on ", host, ":", port);
  const std::string name(absl::StripSuffix(absl::StripPrefix(host, "["), "]"));
  const addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    return absl::InvalidArgumentError(trouble + ": " + gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  const addrinfo* chosen = found;
  while (chosen != nullptr && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
  if (chosen == nullptr) chosen = found;

  ListeningSocket listening = {
      File(socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0))};
  const int fd = listening.file.fd();
  if (fd < 0) return SystemError(trouble);
  SetOption(fd, SOL_SOCKET, SO_REUSEADDR, 1);
  sockaddr_storage bound = {};
  socklen_t size = sizeof(bound);
  if (bind(fd, chosen->ai_addr, chosen->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0 ||
      getsockname(fd, reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    return SystemError(trouble);
  }
  Describe(bound, listening);
  return listening;
}

absl::Status AcceptConnections(ListeningSocket listening, const ConnectionService& service,
                               Cancellation& stop) {
  return Acceptor(std::move(listening.file), service).Run(stop);
}

}  // namespace modelstream::gateway
