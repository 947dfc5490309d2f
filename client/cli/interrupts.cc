#include "client/cli/interrupts.h"

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "client/cli/output.h"

namespace modelstream::cli {

void Interrupts::Watch() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction inherited = {};
    sigaction(signal, nullptr, &inherited);
    if (inherited.sa_handler != SIG_IGN) sigaddset(&signals, signal);
  }
  // Later threads inherit the mask, so no write is ever cut short in the middle of a batch.
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([this, signals] {
    int signal = 0;
    sigwait(&signals, &signal);
    Raise(signal);
    // Some senders, such as timeout(1), signal both the process and its group. That is one request.
    std::this_thread::sleep_for(std::chrono::seconds(1));
    for (const timespec now = {}; sigtimedwait(&signals, nullptr, &now) > 0;) {
    }
    Note("waiting for the reader or the server; interrupt again to quit at once, with no cursor");
    sigwait(&signals, &signal);
    Exit(128 + signal);
  }).detach();
}

void Interrupts::Raise(int signal) {
  signal_ = signal;
  cancellation_.Cancel();
}

void Exit(int code) {
  if (code == 128 + SIGINT) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(SIGINT);
  }
  std::_Exit(code);
}

}  // namespace modelstream::cli
