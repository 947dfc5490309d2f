#include "server/circuit/cache.h"

#include <algorithm>
#include <utility>

namespace modelstream {

uint64_t CircuitCache::NewOwner() {
  const std::scoped_lock lock(mutex_);
  return next_owner_++;
}

void CircuitCache::Forget(uint64_t owner) {
  const std::scoped_lock lock(mutex_);
  auto entry = entries_.lower_bound(Key{owner});
  while (entry != entries_.end() && entry->first.owner == owner) entry = Erase(entry);
}

CircuitCache::Outcome CircuitCache::Find(const Key& key) {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(key);
  if (found == entries_.end()) return {};
  uses_.splice(uses_.end(), uses_, found->second.use);
  return found->second.outcome;
}

void CircuitCache::Record(Key key, std::shared_ptr<const Circuit> circuit, int64_t steps) {
  const std::scoped_lock lock(mutex_);
  ++(circuit ? stats_.compiled : stats_.failed);
  Outcome outcome = Take(key);
  if (!circuit) outcome.failed_steps = std::max(outcome.failed_steps, steps);
  if (circuit) outcome.enough_steps = std::min(outcome.enough_steps, steps);
  if (!outcome.circuit) outcome.circuit = std::move(circuit);
  Put(std::move(key), std::move(outcome));
}

void CircuitCache::AddStepsWithout(Key key, int64_t steps) {
  const std::scoped_lock lock(mutex_);
  Outcome outcome = Take(key);
  outcome.steps_without += steps;
  Put(std::move(key), std::move(outcome));
}

CircuitCache::Outcome CircuitCache::Take(const Key& key) {
  const auto found = entries_.find(key);
  if (found == entries_.end()) return {};
  Outcome outcome = std::move(found->second.outcome);
  Erase(found);
  return outcome;
}

void CircuitCache::Put(Key key, Outcome outcome) {
  constexpr int64_t kOverheadBytes = 256;
  const int64_t bytes = kOverheadBytes +
                        sizeof(Var) * (key.columns.size() + key.assumptions.size()) +
                        (outcome.circuit ? outcome.circuit->bytes() : 0);
  if (bytes > max_bytes_) return;
  while (stats_.bytes + bytes > max_bytes_) Erase(entries_.find(*uses_.front()));
  const auto entry = entries_.emplace(std::move(key), Entry{std::move(outcome), bytes}).first;
  entry->second.use = uses_.insert(uses_.end(), &entry->first);
  stats_.bytes += bytes;
}

CircuitCache::Stats CircuitCache::stats() const {
  const std::scoped_lock lock(mutex_);
  return stats_;
}

CircuitCache::Entries::iterator CircuitCache::Erase(Entries::iterator entry) {
  stats_.bytes -= entry->second.bytes;
  uses_.erase(entry->second.use);
  return entries_.erase(entry);
}

}  // namespace modelstream
