// What has been compiled, and what has failed to: in memory within one limit, and in an archive.

#pragma once

#include <chrono>
#include <cstdint>
#include <list>
#include <map>

#include "server/circuit/archive.h"
#include "server/circuit/outcome.h"
#include "server/circuit/shared_work.h"
#include "server/work/mutex.h"

namespace modelstream {

// Thread-safe. Forgets what was used least recently; a circuit lives on while a stream walks it.
class CircuitCache {
 public:
  using Time = std::chrono::system_clock::time_point;

  struct Attempt {
    CircuitKey key;
    int64_t steps = 0;
    // Whether it must succeed only if it would with an empty cache.
    bool as_if_fresh = false;
    // Whether another method goes on with the compilation if this one fails.
    bool has_fallback = false;
    // Whether it is for one query's conditions, and so is archived only if it was dear.
    bool is_narrow = false;
  };

  struct Stats {
    int64_t bytes = 0;
    int64_t compiled = 0;
    int64_t failed = 0;
    int64_t fallbacks = 0;
    int64_t awaited_steps = 0;
    CircuitArchive::Stats archive;
  };

  // The archive, if any, must outlive the cache.
  explicit CircuitCache(int64_t max_bytes, CircuitArchive* archive = nullptr,
                        int64_t max_paused_bytes = INT64_MAX)
      : max_bytes_(max_bytes),
        archive_(archive),
        readings_(max_paused_bytes),
        compilations_(max_paused_bytes) {}

  // Whether an outcome that is known already is the attempt's too.
  static bool Settles(const CompileOutcome& known, const Attempt& attempt);

  // From memory, or from the archive if that takes no more than `most_steps`.
  Task<CompileOutcome> Recall(CircuitKey key, int64_t most_steps, Meter& meter);

  // Runs the method, or waits for a call that is doing so, and remembers the outcome.
  Task<CompileOutcome> Compile(Attempt attempt, SharedWork::Method method, Meter& meter);

  // Ends when the owner's outcomes are in the archive too, unless the meter cannot wait.
  Task<> AwaitArchive(Digest owner, std::chrono::milliseconds patience, Meter& meter);
  // Whether a later query could find this one.
  bool CanKeep(const Circuit& circuit) const {
    return circuit.bytes() < max_bytes_ ||
           (archive_ != nullptr && archive_->CanKeep(circuit.bytes()));
  }

  // What queries have spent that the key's circuit would have spared them.
  int64_t StepsWithout(const CircuitKey& key);
  void AddStepsWithout(const CircuitKey& key, int64_t steps);

  // Says that a subject of this owner has come, or has gone.
  void Retain(const Digest& owner);
  void Release(const Digest& owner);

  // Forgets the owners that have had no subject for `patience`, and old paused compilations. Call
  // it a few times a second.
  void Maintain(Time now, std::chrono::seconds patience);
  // Frees all that no call is using.
  void Shed();

  Stats stats() const;

 private:
  struct Entry {
    CircuitKey key;
    CompileOutcome outcome;
    int64_t steps_without = 0;
    int64_t bytes = 0;
    bool archived = false;
    Time renewed;
  };
  using Entries = std::list<Entry>;

  struct Owner {
    int subjects = 0;
    Time released;
  };

  CompileOutcome Find(const CircuitKey& key);
  CompileOutcome Merge(const CircuitKey& key, const CompileOutcome& news, bool archived);
  Task<CompileOutcome> ReadArchive(CircuitKey key, int64_t most_steps, Meter& meter);
  Task<CompileOutcome> RunAndRecord(Attempt attempt, const SharedWork::Method& method,
                                    Meter& meter);

  Entry& Use(const CircuitKey& key) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void FitLastUsed(Entries& dropped) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Drop(Entries::iterator entry, Entries& dropped) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int64_t max_bytes_;
  CircuitArchive* const archive_;
  mutable Mutex mutex_;
  Entries entries_ ABSL_GUARDED_BY(mutex_);  // the most recently used last
  std::map<CircuitKey, Entries::iterator> index_ ABSL_GUARDED_BY(mutex_);
  std::map<Digest, Owner> owners_ ABSL_GUARDED_BY(mutex_);
  Time now_ ABSL_GUARDED_BY(mutex_);  // as of the last Maintain
  Stats stats_ ABSL_GUARDED_BY(mutex_);
  SharedWork readings_;
  SharedWork compilations_;
};

}  // namespace modelstream
