// The layout of --data-dir, and the rules by which replicas share it.
//
//   sessions/KEY        a record; its modification time is the session's last use
//   theories/CHECKSUM   a theory, shared by all the records that name it
//   circuits/           see CircuitDirectory
//   tmp/                files being written
//   lock
//
// A file appears by renaming, whole and synced, and its content never changes: so reading takes no
// lock. Adding a session and removing a theory both hold the lock, so a theory is never removed
// between its arrival and that of its record.

#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "server/sessions/record.h"

namespace modelstream {

// Thread-safe. What takes a key gives NOT_FOUND if there is no such record.
class DataDirectory {
 public:
  using Checksums = absl::flat_hash_set<Digest>;

  // Creates what is missing.
  static absl::StatusOr<DataDirectory> Open(std::string root);

  // Stores both durably, if `admit`, which runs under the lock, agrees. `theory` is a file's bytes.
  absl::Status Add(const std::string& key, const SessionRecord& record, std::string_view theory,
                   const std::function<absl::Status()>& admit) const;

  // In order.
  absl::StatusOr<std::vector<std::string>> Keys() const;
  absl::StatusOr<SessionRecord> ReadRecord(const std::string& key) const;
  absl::StatusOr<Theory> ReadTheory(const Digest& checksum) const;

  absl::StatusOr<WallClock::time_point> LastUse(const std::string& key) const;
  absl::Status SetLastUse(const std::string& key, WallClock::time_point time) const;

  absl::Status Remove(const std::string& key) const;

  // Removes the theories that are not `named` by a record, and what killed writers left behind.
  absl::Status Collect(const std::function<absl::StatusOr<Checksums>()>& named) const;

 private:
  explicit DataDirectory(std::string root) : root_(std::move(root)) {}

  std::string Path(const char* part, const std::string& name = "") const;
  absl::StatusOr<std::vector<std::string>> Unnamed(
      const std::function<absl::StatusOr<Checksums>()>& named) const;
  absl::Status RemoveLeftovers() const;

  std::string root_;
};

}  // namespace modelstream
