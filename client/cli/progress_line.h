// A line on the terminal that says what is going on.

#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

namespace modelstream::cli {

// Does nothing unless standard error is a terminal, and nothing in the first half second. It has a
// thread of its own, so its clock runs on while a call blocks.
class ProgressLine {
 public:
  explicit ProgressLine(bool wanted = true);
  ~ProgressLine();

  bool enabled() const { return painter_.joinable(); }

  void Show(std::string text);
  // Erases the line until the next Show(). Call it before anything else goes to the terminal.
  void Hide();

 private:
  void Paint(const std::stop_token& stop);

  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  std::condition_variable_any stopped_;
  std::string text_;
  bool on_screen_ = false;
  // Last, so that it ends before what it uses.
  std::jthread painter_;
};

}  // namespace modelstream::cli
