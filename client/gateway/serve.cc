#include "client/gateway/serve.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/inputs.h"
#include "client/cli/outcome.h"
#include "client/cli/output.h"
#include "client/cli/run.h"
#include "client/gateway/listener.h"
#include "client/gateway/replies.h"
#include "client/gateway/routes.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

using client::Cancellation;

constexpr int kGatewayPort = 8080;
// Each stalled stream holds so much.
constexpr int kReadAheadBytes = 4 << 20;
constexpr std::chrono::milliseconds kGatewayGrace(1000);
// A table on the page holds its stream open, and its reader has just pressed Ctrl-C.
constexpr std::chrono::milliseconds kExploreGrace(100);

// The usual soft limit is 1,024, and an upload takes several.
void AllowManyDescriptors() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, 1 << 18));
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<std::optional<client::ConnectOptions>> ServerOf(const cli::ServerOptions& server,
                                                               Cancellation* stop) {
  if (server.is_private()) return std::nullopt;
  ASSIGN_OR_RETURN(client::ConnectOptions options, cli::ReadConnectOptions(server, stop));
  options.read_ahead_bytes = kReadAheadBytes;
  options.on_disconnect = [](const absl::Status& loss) {
    cli::Note(absl::StrCat("warning: ", loss.message()));
  };
  return options;
}

void WarnOfExposure(const cli::ServerOptions& server) {
  cli::Note("warning: listening beyond loopback without TLS; put a proxy in front that adds it");
  if (server.is_private() || !server.token_path.empty() || !server.certificate_path.empty()) {
    cli::Note("warning: whoever reaches the gateway can use the server without a token");
  }
}

// Only for a person at a desktop: elsewhere xdg-open would take over the terminal.
void OpenBrowser(std::string address) {
  if (isatty(STDOUT_FILENO) == 0 ||
      (std::getenv("DISPLAY") == nullptr && std::getenv("WAYLAND_DISPLAY") == nullptr)) {
    return;
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_RDWR, 0);
  }
  // The browser outlives Ctrl-C here, and gets the signals that this process has taken over.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  std::string program = "xdg-open";
  const std::array<char*, 3> argv = {program.data(), address.data(), nullptr};
  pid_t pid = -1;
  if (posix_spawnp(&pid, argv[0], &actions, &attributes, argv.data(), environ) == 0) {
    std::thread([pid] { waitpid(pid, nullptr, 0); }).detach();
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
}

// Uses the session often enough that it does not expire while the page is left open.
void KeepSession(const std::stop_token& token, client::Client& client, const std::string& name) {
  Cancellation stop;
  const std::stop_callback on_stop(token, [&stop] { stop.Cancel(); });
  v1::GetSessionRequest request;
  request.set_name(name);
  std::mutex mutex;
  std::unique_lock lock(mutex);
  for (std::condition_variable_any never; !token.stop_requested();) {
    const auto session = client.GetSession(request, &stop);
    const int64_t left = session.ok() ? session->expire_time().seconds() - std::time(nullptr) : 0;
    const std::chrono::milliseconds pause(std::clamp<int64_t>(left * 250, 250, 600'000));
    never.wait_for(lock, token, session.ok() ? pause : std::chrono::seconds(30),
                   [] { return false; });
  }
}

absl::Status ServeUntilStopped(ListeningSocket listening, const cli::GatewayOptions& options,
                               Clients& clients, Clock::duration grace, Cancellation& stop) {
  const Gateway gateway = {options, listening.is_loopback, clients};
  const HttpLimits limits = {options.idle_time, options.stall_time};
  const auto serve = [&](const Socket& socket, Cancellation& closed) {
    ServeHttp(socket, limits, [&](Exchange& exchange, const absl::Status& failure) {
      if (!failure.ok()) return ReplyWithError(exchange, failure);
      Route(gateway, exchange, closed);
    });
  };
  const auto refuse = [](const Socket& socket) {
    RefuseHttp(socket, [](Exchange& exchange) {
      ReplyWithError(exchange, absl::UnavailableError("the gateway has too many connections"));
    });
  };
  return AcceptConnections(std::move(listening), {options.max_connections, grace, serve, refuse},
                           stop);
}

// Where a browser on this machine finds the page.
std::string PageAddress(const std::string& host, int port, const std::string& session) {
  const std::string reachable = host == "0.0.0.0" ? "127.0.0.1" : host == "[::]" ? "[::1]" : host;
  const std::string id = session.substr(session.find('/') + 1);
  return absl::StrCat("http://", reachable, ":", port, "/", id.empty() ? "" : "#session=", id);
}

absl::Status StartAndServe(const cli::Options& options, Cancellation& stop) {
  const cli::GatewayOptions& gateway = options.gateway;
  const bool explores = options.command == cli::Command::kExplore;
  AllowManyDescriptors();
  ASSIGN_OR_RETURN(ListeningSocket listening,
                   Listen(gateway.host, gateway.port.value_or(explores ? 0 : kGatewayPort)));
  if (!listening.is_loopback) WarnOfExposure(options.server);
  ASSIGN_OR_RETURN(auto server, ServerOf(options.server, &stop));
  Clients clients(std::move(server));
  ASSIGN_OR_RETURN(std::shared_ptr<client::Client> own, clients.For(""));

  std::string session = options.session;
  const bool loads = !options.theory_path.empty();
  if (loads) {
    ASSIGN_OR_RETURN(session, cli::LoadFiles(options, *own, &stop));
  } else if (!session.empty()) {
    v1::GetSessionRequest request;
    request.set_name(session);
    RETURN_IF_ERROR(own->GetSession(request, &stop).status());
  }
  std::jthread keeper;
  if (session.empty()) {
    own.reset();
  } else {
    keeper = std::jthread(KeepSession, std::ref(*own), session);
  }

  const std::string address = PageAddress(gateway.host, listening.port, session);
  // A service may have no standard output, and serves all the same.
  client::internal::WriteAll(STDOUT_FILENO, address + "\n", "standard output").IgnoreError();
  if (isatty(STDERR_FILENO) != 0) cli::Note("serving the page at that address; Ctrl-C stops it");
  if (explores && gateway.opens_browser) OpenBrowser(address);
  absl::Status status = ServeUntilStopped(std::move(listening), gateway, clients,
                                          explores ? kExploreGrace : kGatewayGrace, stop);
  keeper = {};
  if (loads && !options.server.is_private()) own->DeleteSession(session).IgnoreError();
  return status;
}

}  // namespace

int Serve(const cli::Options& options, cli::Interrupts& interrupts) {
  const absl::Status status = StartAndServe(options, *interrupts.cancellation());
  if (status.ok()) return 0;
  if (absl::IsCancelled(status) && interrupts.signal() != 0) return 128 + interrupts.signal();
  cli::Note(absl::StrCat("error: ", status.message()));
  return cli::kExitError;
}

}  // namespace modelstream::gateway
