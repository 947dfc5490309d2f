#include "modelstream/internal/file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>

namespace modelstream::client::internal {

File::~File() {
  if (fd_ >= 0) close(fd_);
}

absl::Status SystemError(const std::string& what) { return absl::ErrnoToStatus(errno, what); }

absl::StatusOr<File> OpenToRead(const std::string& path) {
  const int fd = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                             : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return SystemError("cannot open " + path);
  return File(fd);
}

absl::StatusOr<std::string> ReadUpTo(int fd, size_t size, const std::string& name,
                                     Cancellation* cancellation) {
  const std::string trouble = "cannot read " + name;
  // A pipe or a terminal can stay silent for ever, so wait for the cancellation as well.
  const File alarm(eventfd(0, EFD_CLOEXEC));
  if (alarm.fd() < 0) return SystemError(trouble);
  const Cancellation::Subscription subscription(cancellation,
                                                [&alarm] { eventfd_write(alarm.fd(), 1); });
  std::string bytes;
  std::array<char, size_t{64} << 10> buffer;
  while (bytes.size() < size) {
    std::array<pollfd, 2> waits = {{{alarm.fd(), POLLIN, 0}, {fd, POLLIN, 0}}};
    if (poll(waits.data(), waits.size(), -1) < 0) {
      if (errno == EINTR) continue;
      return SystemError(trouble);
    }
    if (waits[0].revents != 0) return absl::CancelledError("cancelled");
    const ssize_t count = read(fd, buffer.data(), std::min(buffer.size(), size - bytes.size()));
    if (count == 0) break;
    if (count > 0) {
      bytes.append(buffer.data(), count);
    } else if (errno != EINTR && errno != EAGAIN) {
      return SystemError(trouble);
    }
  }
  return bytes;
}

absl::StatusOr<std::string> ReadAt(int fd, off_t offset, size_t size, const std::string& name) {
  std::string bytes;
  std::array<char, size_t{64} << 10> buffer;
  while (bytes.size() < size) {
    const ssize_t count = pread(fd, buffer.data(), std::min(buffer.size(), size - bytes.size()),
                                offset + static_cast<off_t>(bytes.size()));
    if (count == 0) break;
    if (count > 0) {
      bytes.append(buffer.data(), count);
    } else if (errno != EINTR) {
      return SystemError("cannot read " + name);
    }
  }
  return bytes;
}

ChangeWatch::Version ChangeWatch::VersionOf(int fd) {
  struct stat facts = {};
  if (fstat(fd, &facts) != 0 || !S_ISREG(facts.st_mode)) return {};
  return {facts.st_size, facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec};
}

absl::Status ChangeWatch::Check(const std::string& name) const {
  if (VersionOf(fd_) == version_) return absl::OkStatus();
  return absl::FailedPreconditionError(name + " changed while it was being read");
}

absl::Status WriteAll(int fd, std::string_view bytes, const std::string& name) {
  while (!bytes.empty()) {
    const ssize_t count = write(fd, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno != EINTR) {
      return SystemError("cannot write to " + name);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<File> OpenScratch() {
  const char* preferred = std::getenv("TMPDIR");
  for (const char* folder : {preferred, "/tmp"}) {
    const int fd = folder == nullptr ? -1 : open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (fd >= 0) return File(fd);
  }
  const int fd = memfd_create("modelstream", MFD_CLOEXEC);
  if (fd < 0) return SystemError("cannot make a temporary file");
  return File(fd);
}

}  // namespace modelstream::client::internal
