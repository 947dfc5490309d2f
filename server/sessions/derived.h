// The theories that queries have derived from a session's own.
//
// The next page of a query, and each of its parts, asks for the same one again. Finding it here
// spares them encoding it, and lets them use the circuits that were compiled from it.

#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/planner/subject.h"

namespace modelstream {

// Thread-safe. Keeps the few that were used last.
class DerivedSubjects {
 public:
  static constexpr size_t kMostKept = 4;

  // The cache must outlive the subjects.
  DerivedSubjects(CircuitCache& circuits, const Digest& owner)
      : circuits_(circuits), owner_(owner) {}

  // The subject with this key, which `derive` makes if there is none. Calls for the same key wait
  // for each other.
  absl::StatusOr<std::shared_ptr<const Subject>> Get(
      const Digest& key, absl::FunctionRef<absl::StatusOr<Theory>()> derive);

  // Those in use live on until their calls end.
  void Clear();

 private:
  struct Entry {
    explicit Entry(const Digest& given) : key(given) {}

    const Digest key;
    std::mutex deriving;
    std::shared_ptr<const Subject> subject;  // guarded by that
  };

  std::shared_ptr<Entry> Use(const Digest& key);

  CircuitCache& circuits_;
  const Digest owner_;
  std::mutex mutex_;
  std::list<std::shared_ptr<Entry>> entries_;  // the most recent first
};

}  // namespace modelstream
