// The circuits that sessions have compiled, within one limit on memory.

#pragma once

#include <compare>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "server/circuit/circuit.h"

namespace modelstream {

// Thread-safe. Forgets what was used least recently; a circuit lives on while a stream walks it.
class CircuitCache {
 public:
  enum class Kind : uint8_t {
    kRows,
    kRowsByHiddenDecisions,
    kMinimalRows,
    kMaximalRows,
    kRowsOfVersion1
  };

  struct Key {
    auto operator<=>(const Key&) const = default;

    uint64_t owner;  // from NewOwner
    std::vector<Var> columns;
    Kind kind = Kind::kRows;
    std::optional<int64_t> max_size;  // larger minimal rows may be missing
    std::vector<Lit> assumptions;
  };

  // A circuit, or else the steps that were not enough for one.
  struct Outcome {
    std::shared_ptr<const Circuit> circuit;
    int64_t failed_steps = 0;
    int64_t enough_steps = INT64_MAX;  // the least budget that is known to give the circuit
    // What queries have spent that this circuit would have spared them.
    int64_t steps_without = 0;
  };

  struct Stats {
    int64_t bytes = 0;
    int64_t compiled = 0;
    int64_t failed = 0;
  };

  explicit CircuitCache(int64_t max_bytes) : max_bytes_(max_bytes) {}

  uint64_t NewOwner();
  void Forget(uint64_t owner);

  Outcome Find(const Key& key);
  // So many steps were enough for the circuit, or were not if it is null.
  void Record(Key key, std::shared_ptr<const Circuit> circuit, int64_t steps);
  void AddStepsWithout(Key key, int64_t steps);

  Stats stats() const;

 private:
  struct Entry {
    Outcome outcome;
    int64_t bytes;
    std::list<const Key*>::iterator use;
  };
  using Entries = std::map<Key, Entry>;

  Outcome Take(const Key& key);
  void Put(Key key, Outcome outcome);
  Entries::iterator Erase(Entries::iterator entry);

  const int64_t max_bytes_;
  mutable std::mutex mutex_;
  uint64_t next_owner_ = 0;
  Entries entries_;
  std::list<const Key*> uses_;  // the most recent last
  Stats stats_;
};

}  // namespace modelstream
