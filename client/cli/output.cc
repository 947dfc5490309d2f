#include "client/cli/output.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/quoting.h"

namespace modelstream::cli {
namespace {

// Few system calls, yet small enough to stay in the processor's cache.
constexpr size_t kBufferBytes = size_t{256} << 10;
constexpr size_t kDirectBytes = size_t{4} << 10;
constexpr int kPipeBytes = 1 << 20;

}  // namespace

absl::StatusOr<Output> Output::Open(const std::string& path) {
  const bool standard = path == "-";
  const std::string name = standard ? "standard output" : path;
  const int fd = standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (fd < 0) return client::internal::SystemError("cannot write to " + name);
  // With a pipe smaller than the buffer, writer and reader would take turns. Failure is harmless.
  fcntl(fd, F_SETPIPE_SZ, kPipeBytes);
  return Output(client::internal::File(fd), name);
}

absl::StatusOr<Output> Output::Share(int fd, const std::string& name) {
  const int own = fcntl(fd, F_DUPFD_CLOEXEC, 0);
  if (own < 0) return client::internal::SystemError("cannot write to " + name);
  return Output(client::internal::File(own), name);
}

Output::Output(client::internal::File file, std::string name)
    : file_(std::move(file)), name_(std::move(name)), is_terminal_(isatty(file_.fd()) != 0) {}

void Output::Write(std::string_view bytes) {
  if (bytes.size() < kDirectBytes) {
    Commit(std::copy(bytes.begin(), bytes.end(), Reserve(bytes.size())));
  } else {
    Drain();
    Send(bytes);
  }
}

absl::Status Output::Flush() {
  Drain();
  return status_;
}

absl::Status Output::Close() {
  Drain();
  if (sink_ == nullptr && close(file_.Release()) != 0 && !failed()) Fail(errno);
  return status_;
}

absl::Status Output::CheckReader() {
  pollfd wait = {file_.fd(), 0, 0};
  if (!failed() && poll(&wait, 1, 0) > 0 && (wait.revents & (POLLERR | POLLHUP)) != 0) Fail(EPIPE);
  return status_;
}

void Output::MakeRoom(size_t size) {
  Drain();
  if (capacity_ >= size) return;
  capacity_ = size + kBufferBytes;
  buffer_ = std::make_unique_for_overwrite<char[]>(capacity_);
}

void Output::Drain() { Send({buffer_.get(), std::exchange(used_, 0)}); }

void Output::Send(std::string_view bytes) {
  if (sink_ != nullptr) {
    if (bytes.empty() || failed()) return;
    status_ = sink_->Send(bytes);
    reader_gone_ = failed();
    written_ += failed() ? 0 : bytes.size();
    return;
  }
  while (!bytes.empty() && !failed()) {
    const ssize_t count = write(file_.fd(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
      written_ += count;
    } else if (errno == EAGAIN) {  // The parent process may have made the pipe non-blocking.
      pollfd wait = {file_.fd(), POLLOUT, 0};
      poll(&wait, 1, -1);
    } else if (errno != EINTR) {
      Fail(errno);
    }
  }
}

void Output::Fail(int error) {
  reader_gone_ = error == EPIPE;
  status_ = absl::ErrnoToStatus(error, "cannot write to " + name_);
}

void Note(const std::string& message) {
  // Any other line break is escaped, as it may come from a file's name.
  const std::vector<std::string> lines = absl::StrSplit(message, '\n');
  const bool has_caret = lines.size() == 3 && lines[1].starts_with("  ") &&
                         absl::StripLeadingAsciiWhitespace(lines[2]) == "^";
  std::string text = "modelstream: ";
  for (const std::string& line : has_caret ? lines : std::vector{message})
    text += Printable(line) + "\n";
  std::fputs(text.c_str(), stderr);
}

}  // namespace modelstream::cli
