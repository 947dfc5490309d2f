// The system's calls on files, with statuses. A full disk is RESOURCE_EXHAUSTED. A missing file is
// NOT_FOUND where a comment says so, and like any other fault INTERNAL elsewhere.

#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace modelstream {

// Owns a file descriptor, unless it is negative.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  ~Descriptor();

  int get() const { return fd_; }

 private:
  int fd_;
};

// A file that is read or written in pieces.
class OpenedFile {
 public:
  static absl::StatusOr<OpenedFile> ToRead(const std::string& path);
  // Only this user can read it.
  static absl::StatusOr<OpenedFile> Create(const std::string& path);

  // When it was opened.
  int64_t size() const { return size_; }

  // Returns whether it could fill them all.
  bool Read(std::span<char> bytes);
  absl::Status Write(std::string_view bytes);
  absl::Status Sync();

 private:
  OpenedFile(Descriptor file, std::string path, int64_t size)
      : file_(std::move(file)), path_(std::move(path)), size_(size) {}

  Descriptor file_;
  std::string path_;
  int64_t size_;
};

struct FileFacts {
  int64_t size = 0;
  std::chrono::system_clock::time_point modified;
};

struct DiskSpace {
  int64_t capacity = 0;
  int64_t available = 0;
};
absl::StatusOr<DiskSpace> SpaceAt(const std::string& path);

// These five give NOT_FOUND.
absl::StatusOr<FileFacts> FactsOf(const std::string& path);
absl::StatusOr<std::string> ReadFile(const std::string& path);
absl::Status RemoveFile(const std::string& path);
absl::StatusOr<std::chrono::system_clock::time_point> ModificationTime(const std::string& path);
absl::Status SetModificationTime(const std::string& path,
                                 std::chrono::system_clock::time_point time);

// Makes a file that only this user can read, and waits until its content is on the disk.
absl::Status WriteNewFile(const std::string& path, std::string_view bytes);
absl::Status RenameFile(const std::string& from, const std::string& to);

// Makes it and its missing parents, durably and for this user only.
absl::Status MakeDirectory(const std::string& path);
absl::Status SyncDirectory(const std::string& path);
// The names in it, in order.
absl::StatusOr<std::vector<std::string>> ListDirectory(const std::string& path);

// Waits for the lock, which keeps out other threads as well as other processes. It is released with
// the descriptor, so also when the process is killed.
absl::StatusOr<Descriptor> LockFile(const std::string& path);

}  // namespace modelstream
