// modelstreamd: runs the server until it is told to stop.

#include <malloc.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "server/flags.h"
#include "server/rpc/monitoring/log.h"
#include "server/rpc/server.h"

namespace modelstream {
namespace {

// Returns a descriptor that becomes readable at any of them. Call it before any thread starts.
int WatchSignals(std::initializer_list<int> numbers) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : numbers) sigaddset(&signals, number);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signalfd(-1, &signals, SFD_CLOEXEC);
}

void TakeSignal(int signals) {
  signalfd_siginfo taken{};
  if (read(signals, &taken, sizeof taken) < 0) _exit(1);
}

void TuneLibraries(int64_t max_memory_bytes) {
  constexpr int kKeptBytes = 16 << 20;
  // Batches come and go by the thousand each second, and must not each cost fresh pages.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, kKeptBytes);
  // Each arena but the first can keep that much even when asked to give memory back. Together they
  // must not hold the process above its limit.
  mallopt(M_ARENA_MAX, std::clamp<int64_t>(max_memory_bytes / 8 / kKeptBytes, 1, 256));
  // Debian's Abseil checks the order of all of gRPC's locks, under one lock of its own.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

// Neither a slow disk nor a client that does not read may keep the process beyond its grace. What
// is stored survives an exit at any moment. A second signal ends the wait.
void ExitAfter(std::chrono::seconds grace, int stop_signals) {
  TakeSignal(stop_signals);
  std::thread([grace, stop_signals] {
    pollfd second = {.fd = stop_signals, .events = POLLIN};
    const timespec timeout = {.tv_sec = grace.count()};
    TEMP_FAILURE_RETRY(ppoll(&second, 1, &timeout, nullptr));
    _exit(0);
  }).detach();
}

int Serve(const Flags& flags) {
  // A write that fails should give an error, not end the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const int stop_signals = WatchSignals({SIGTERM, SIGINT});
  const int reload_signals = WatchSignals({SIGHUP});
  TuneLibraries(flags.server.max_memory_bytes);
  ConfigureLog(flags.log_level, flags.log_format == "json");

  const absl::StatusOr<std::unique_ptr<Server>> server = Server::Start(flags.server);
  if (!server.ok()) {
    std::fprintf(stderr, "modelstreamd: %s\n", std::string(server.status().message()).c_str());
    return 1;
  }
  const std::string& address = (*server)->address();
  Log(Severity::kInfo, "listening",
      {{"address", address},
       {"metrics_address", (*server)->metrics_address()},
       {"version", MODELSTREAM_VERSION}});
  if (flags.parent_fd >= 0 && dprintf(flags.parent_fd, "%s\n", address.c_str()) < 0) return 1;

  pollfd events[] = {{.fd = stop_signals, .events = POLLIN},
                     {.fd = flags.parent_fd, .events = POLLIN},
                     {.fd = reload_signals, .events = POLLIN}};
  while (events[0].revents == 0 && events[1].revents == 0) {
    if (poll(events, std::size(events), -1) <= 0 || events[2].revents == 0) continue;
    TakeSignal(reload_signals);
    (*server)->Reload();
  }
  // With its parent gone, nobody is left to wind down for.
  if (events[0].revents == 0) _exit(0);
  ExitAfter(flags.server.grace, stop_signals);
  Log(Severity::kInfo, "stopping");
  return 0;
}

}  // namespace
}  // namespace modelstream

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only bad_alloc could
  const auto flags = modelstream::ParseFlags(argc, argv);
  if (const int* exit_code = std::get_if<int>(&flags)) return *exit_code;
  return modelstream::Serve(std::get<modelstream::Flags>(flags));
}
