// The archive of circuits in --data-dir, which replicas share without a lock.
//
//   circuits/OWNER-QUESTION          a circuit or a count; its modification time is its last use
//   circuits/OWNER-QUESTION.failed   a budget that was not enough
//   circuits/RANDOM.draft            a file being written
//
// A file appears whole, by renaming. It is not synced, as its checksum shows what a crash has lost.
// A thread of its own writes and removes the files, so no worker waits for that.

#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/status.h"
#include "server/circuit/archive.h"
#include "server/sessions/session.h"
#include "server/work/mutex.h"

namespace modelstream {

class CircuitDirectory final : public CircuitArchive {
 public:
  struct Options {
    std::string path;
    int64_t max_bytes = 0;
    // Of outcomes that wait to be written. Beyond it they are not kept.
    int64_t max_queued_bytes = 0;
    // How long an unused file stays when no session has its owner.
    std::chrono::seconds patience{};
    std::function<WallClock::time_point()> now = WallClock::now;
    // Whether the reading thread may take so many bytes. If not, the file counts as missing.
    std::function<bool(int64_t)> has_memory_for = [](int64_t /*bytes*/) { return true; };
  };
  using Owners = absl::flat_hash_set<Digest>;

  explicit CircuitDirectory(Options options);
  // Finishes the writes.
  ~CircuitDirectory() override;

  Task<CompileOutcome> Read(CircuitKey key, int64_t most_steps, Meter& meter) override;
  void Write(const CircuitKey& key, const CompileOutcome& outcome) override;
  void Renew(const CircuitKey& key, const CompileOutcome& outcome) override;
  bool IsWriting(const Digest& owner, const std::function<void()>& waker) override;
  bool CanKeep(int64_t bytes) const override { return bytes < options_.max_bytes; }
  Stats stats() const override;

  // Has the files of all other owners removed, once they are old enough. It returns at once.
  void Sweep(Owners in_use);
  // Removes all files now, to make room on the disk. Returns whether there were any.
  bool Clear();
  // The first failure to write since the last call.
  absl::Status TakeError();

 private:
  struct Chore {
    std::function<absl::Status()> run;
    int64_t bytes = 0;
    Digest owner{};  // zero unless it writes a new outcome
  };

  std::string PathOf(const CircuitKey& key, bool succeeded) const;
  Task<CompileOutcome> ReadOne(CircuitKey key, bool succeeded, int64_t most_steps, Meter& meter);
  void Enqueue(Chore chore);
  void DoChores();

  // On the directory's own thread.
  absl::Status Store(const CircuitKey& key, const CompileOutcome& outcome);
  void Prune(int64_t room, const Owners* in_use);

  const Options options_;
  int64_t written_since_pruning_ = 0;

  mutable Mutex mutex_;
  ConditionVariable has_chores_;
  std::deque<Chore> chores_ ABSL_GUARDED_BY(mutex_);
  int64_t queued_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::multiset<Digest> queued_owners_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::function<void()>> wakers_ ABSL_GUARDED_BY(mutex_);
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status error_ ABSL_GUARDED_BY(mutex_);
  Stats stats_ ABSL_GUARDED_BY(mutex_);
  std::thread thread_;
};

}  // namespace modelstream
