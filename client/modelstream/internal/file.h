// File descriptors: owning one, writing to one, and reading in a way that can be cancelled.

#pragma once

#include <sys/types.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "modelstream/cancellation.h"

namespace modelstream::client::internal {

// Closes its descriptor, if it has one.
class File {
 public:
  explicit File(int fd = -1) : fd_(fd) {}
  File(File&& other) noexcept : fd_(other.Release()) {}
  File& operator=(File&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~File();

  int fd() const { return fd_; }
  int Release() { return std::exchange(fd_, -1); }

 private:
  int fd_;
};

// "`what`: ", then what errno says.
absl::Status SystemError(const std::string& what);

// Opens a file, or standard input if `path` is "-".
absl::StatusOr<File> OpenToRead(const std::string& path);

// Reads `size` bytes, or fewer only at the end of the file. `name` is for messages.
absl::StatusOr<std::string> ReadUpTo(int fd, size_t size, const std::string& name,
                                     Cancellation* cancellation);

// The same from a place in a regular file.
absl::StatusOr<std::string> ReadAt(int fd, off_t offset, size_t size, const std::string& name);

// Notices that a regular file was written to, which can make a read end early or mix two contents.
class ChangeWatch {
 public:
  // Take it before the first read.
  explicit ChangeWatch(int fd = -1) : fd_(fd), version_(VersionOf(fd)) {}

  // Ask after the last read.
  absl::Status Check(const std::string& name) const;

 private:
  using Version = std::array<int64_t, 3>;
  static Version VersionOf(int fd);

  int fd_;
  Version version_;
};

absl::Status WriteAll(int fd, std::string_view bytes, const std::string& name);

// An empty file with no name, to write and read: in $TMPDIR or /tmp, or else in memory.
absl::StatusOr<File> OpenScratch();

}  // namespace modelstream::client::internal
