// Turns Ctrl-C and its relatives into a cancellation.

#pragma once

#include <atomic>

#include "modelstream/cancellation.h"

namespace modelstream::cli {

// Thread-safe.
class Interrupts {
 public:
  // Takes over SIGINT, SIGTERM and SIGHUP, unless they are ignored. Call it before any thread
  // starts, and never destroy the object afterwards. If the process has not stopped a second after
  // the first signal, the next one ends it at once.
  void Watch();

  // Acts as if this signal had come.
  void Raise(int signal);

  // The signal that came, or 0.
  int signal() const { return signal_; }
  client::Cancellation* cancellation() { return &cancellation_; }

 private:
  std::atomic<int> signal_ = 0;
  client::Cancellation cancellation_;
};

// Ends the process at once. With the code for Ctrl-C it dies of that signal, which a shell shows as
// the same code: otherwise the shell takes the interrupt as handled, and goes on with its script.
[[noreturn]] void Exit(int code);

}  // namespace modelstream::cli
