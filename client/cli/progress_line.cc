#include "client/cli/progress_line.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/quoting.h"

namespace modelstream::cli {
namespace {

constexpr std::chrono::milliseconds kPeriod(500);
constexpr char kErase[] = "\r\x1b[K";

bool CanRepaint() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

size_t Columns() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressLine::ProgressLine(bool wanted) {
  if (wanted && CanRepaint())
    painter_ = std::jthread([this](const std::stop_token& stop) { Paint(stop); });
}

ProgressLine::~ProgressLine() { Hide(); }

void ProgressLine::Show(std::string text) {
  const std::lock_guard lock(mutex_);
  text_ = std::move(text);
}

void ProgressLine::Hide() {
  const std::lock_guard lock(mutex_);
  text_.clear();
  if (std::exchange(on_screen_, false)) std::fputs(kErase, stderr);
}

void ProgressLine::Paint(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (!stopped_.wait_for(lock, stop, kPeriod, [&stop] { return stop.stop_requested(); })) {
    if (text_.empty()) continue;
    const auto seconds = (std::chrono::steady_clock::now() - start_) / std::chrono::seconds(1);
    const std::string line = absl::StrCat(seconds, " s: ", Printable(text_));
    // A line that wraps could not be erased.
    std::fputs((kErase + line.substr(0, Columns() - 1)).c_str(), stderr);
    on_screen_ = true;
  }
}

}  // namespace modelstream::cli
