// modelstream: the command line of the enumeration service.

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "client/cli/command_line.h"
#include "client/cli/interrupts.h"
#include "client/cli/outcome.h"
#include "client/cli/output.h"
#include "client/cli/run.h"
#include "client/gateway/serve.h"

namespace modelstream::cli {
namespace {

// Otherwise a file or socket would take the number of a closed standard stream, and its traffic.
// Opened the wrong way round, the stand-ins fail just as the closed streams would.
void FillStandardStreams() {
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(fd, F_GETFD) < 0) open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

// Batches come and go by the thousand each second. Left to itself, the allocator would hand their
// memory back each time, and faulting it in again takes several times as long as the rest.
void KeepFreedMemory() {
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

int Main(int argc, char** argv, Interrupts& interrupts) {
  FillStandardStreams();
  KeepFreedMemory();
  // Debian's Abseil checks the order of all of gRPC's locks, under one lock of its own.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  absl::StatusOr<CommandLine> line = ParseCommandLine({argv + 1, argv + argc}, std::getenv);
  if (!line.ok()) {
    Note(std::string(line.status().message()));
    return kExitUsage;
  }
  if (!line->text.empty()) {
    return std::fputs(line->text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0 ? 0 : kExitError;
  }
  // gRPC's log would repeat what a server says without escaping it.
  setenv("GRPC_VERBOSITY", "NONE", /*overwrite=*/0);
  // A write that fails must return, so that the run can clean up and say why.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  interrupts.Watch();
  const Command command = line->options.command;
  if (command == Command::kGateway || command == Command::kExplore) {
    return gateway::Serve(line->options, interrupts);
  }
  return Run(std::move(line->options), interrupts);
}

}  // namespace
}  // namespace modelstream::cli

int main(int argc, char** argv) {
  modelstream::cli::Interrupts interrupts;
  // Everything is written and the private server is reaped. Static destructors would only cost
  // time, and race with the threads that gRPC leaves running.
  modelstream::cli::Exit(modelstream::cli::Main(argc, argv, interrupts));
}
