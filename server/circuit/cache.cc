#include "server/circuit/cache.h"

#include <algorithm>
#include <utility>

#include "server/circuit/check.h"

namespace modelstream {
namespace {

constexpr int64_t kEntryBytes = 384;
// A few milliseconds. Queries with ever new conditions would otherwise write a file each.
constexpr int64_t kStepsWorthArchiving = 1'000'000;
constexpr auto kRenewalInterval = std::chrono::minutes(1);

}  // namespace

// A large circuit takes a while to free, so that always happens after the lock is released.

bool CircuitCache::Settles(const CompileOutcome& known, const Attempt& attempt) {
  const bool serves = !attempt.as_if_fresh || known.enough_steps <= attempt.steps;
  return (known.succeeded() && serves) || known.failed_steps >= attempt.steps;
}

Task<CompileOutcome> CircuitCache::Recall(CircuitKey key, int64_t most_steps, Meter& meter) {
  CompileOutcome known = Find(key);
  if (known.succeeded() || archive_ == nullptr || most_steps <= 0) co_return known;
  const SharedWork::Method read = [=, this](Meter& own) {
    return ReadArchive(key, most_steps, own);
  };
  const SharedWork::Request request{key, most_steps, /*exact=*/true};
  const std::string_view phase = meter.phase();
  known = co_await readings_.Run(request, read, meter);
  meter.set_phase(phase);
  co_return known;
}

Task<CompileOutcome> CircuitCache::ReadArchive(CircuitKey key, int64_t most_steps, Meter& meter) {
  // Another call may have finished reading it just now.
  const CompileOutcome known = Find(key);
  if (known.succeeded()) co_return known;
  const CompileOutcome read = co_await archive_->Read(key, most_steps, meter);
  if (!read.succeeded() && read.failed_steps == 0) co_return Find(key);
  co_return Merge(key, read, /*archived=*/true);
}

Task<CompileOutcome> CircuitCache::Compile(Attempt attempt, SharedWork::Method method,
                                           Meter& meter) {
  return compilations_.Run(
      {attempt.key, attempt.steps, attempt.as_if_fresh},
      [this, attempt, method = std::move(method)](Meter& own) {
        return RunAndRecord(attempt, method, own);
      },
      meter);
}

Task<CompileOutcome> CircuitCache::RunAndRecord(Attempt attempt, const SharedWork::Method& method,
                                                Meter& meter) {
  // Another call may have finished just now. Those that wait for this job may be stricter than the
  // one that began it.
  CompileOutcome outcome = Find(attempt.key);
  if (outcome.succeeded() && outcome.enough_steps <= attempt.steps) co_return outcome;
  if (outcome.failed_steps >= attempt.steps)
    co_return CompileOutcome{.failed_steps = outcome.failed_steps, .failure = outcome.failure};

  meter.set_phase("compiling");
  outcome = co_await method(meter);
  assert(!outcome.circuit || IsWellFormed(*outcome.circuit));
  if (outcome.succeeded()) {
    outcome.spent_steps = meter.steps();
    // A budget of 0 fails without a try.
    outcome.enough_steps = std::clamp<int64_t>(meter.steps(), 1, attempt.steps);
  } else {
    outcome.failed_steps = attempt.steps;
  }
  const bool archives = archive_ && (!attempt.is_narrow || meter.steps() >= kStepsWorthArchiving);
  Merge(attempt.key, outcome, archives);
  if (archives) archive_->Write(attempt.key, outcome);
  const MutexLock lock(mutex_);
  ++(outcome.succeeded()    ? stats_.compiled
     : attempt.has_fallback ? stats_.fallbacks
                            : stats_.failed);
  co_return outcome;
}

Task<> CircuitCache::AwaitArchive(Digest owner, std::chrono::milliseconds patience, Meter& meter) {
  if (archive_ == nullptr || !meter.waker()) co_return;
  meter.set_phase("storing");
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (std::chrono::steady_clock::now() < deadline && archive_->IsWriting(owner, meter.waker()))
    co_await meter.Sleep();
}

CompileOutcome CircuitCache::Find(const CircuitKey& key) {
  CompileOutcome outcome;
  {
    const MutexLock lock(mutex_);
    if (!index_.contains(key)) return outcome;
    Entry& entry = Use(key);
    outcome = entry.outcome;
    if (!entry.archived || now_ - entry.renewed < kRenewalInterval) return outcome;
    entry.renewed = now_;
  }
  archive_->Renew(key, outcome);
  return outcome;
}

CompileOutcome CircuitCache::Merge(const CircuitKey& key, const CompileOutcome& news,
                                   bool archived) {
  Entries dropped;
  const MutexLock lock(mutex_);
  Entry& entry = Use(key);
  const CompileOutcome& old = entry.outcome;
  CompileOutcome merged = old.succeeded() ? old : news;
  const CompileOutcome& longest = old.failed_steps >= news.failed_steps ? old : news;
  merged.enough_steps = std::min(old.enough_steps, news.enough_steps);
  merged.failed_steps = longest.failed_steps;
  merged.failure = longest.failure;
  entry.outcome = CompileOutcome(merged);
  entry.archived |= archived;
  entry.renewed = now_;
  FitLastUsed(dropped);
  return merged;
}

int64_t CircuitCache::StepsWithout(const CircuitKey& key) {
  const MutexLock lock(mutex_);
  return index_.contains(key) ? Use(key).steps_without : 0;
}

void CircuitCache::AddStepsWithout(const CircuitKey& key, int64_t steps) {
  Entries dropped;
  const MutexLock lock(mutex_);
  Use(key).steps_without += steps;
  FitLastUsed(dropped);
}

CircuitCache::Entry& CircuitCache::Use(const CircuitKey& key) {
  if (const auto found = index_.find(key); found != index_.end()) {
    entries_.splice(entries_.end(), entries_, found->second);
  } else {
    // In this order, running out of memory leaves the two in step.
    Entries added = {Entry{key}};
    index_.emplace(key, added.begin());
    entries_.splice(entries_.end(), added);
  }
  return entries_.back();
}

void CircuitCache::FitLastUsed(Entries& dropped) {
  Entry& entry = entries_.back();
  const int64_t bytes = kEntryBytes + entry.outcome.bytes();
  stats_.bytes += bytes - std::exchange(entry.bytes, bytes);
  if (bytes > max_bytes_) Drop(std::prev(entries_.end()), dropped);
  while (stats_.bytes > max_bytes_) Drop(entries_.begin(), dropped);
}

void CircuitCache::Drop(Entries::iterator entry, Entries& dropped) {
  stats_.bytes -= entry->bytes;
  index_.erase(entry->key);
  dropped.splice(dropped.end(), entries_, entry);
}

void CircuitCache::Retain(const Digest& owner) {
  const MutexLock lock(mutex_);
  ++owners_[owner].subjects;
}

void CircuitCache::Release(const Digest& owner) {
  const MutexLock lock(mutex_);
  const auto found = owners_.find(owner);
  found->second.released = now_;
  --found->second.subjects;
}

void CircuitCache::Maintain(Time now, std::chrono::seconds patience) {
  Entries dropped;
  int64_t room = 0;
  std::vector<Digest> gone;
  {
    const MutexLock lock(mutex_);
    const bool is_first = std::exchange(now_, now) == Time();
    for (auto next = owners_.begin(); next != owners_.end();) {
      const auto listed = next++;
      const Digest& owner = listed->first;
      Owner& use = listed->second;
      if (is_first) use.released = now;
      if (use.subjects > 0) continue;
      gone.push_back(owner);
      auto entry = index_.lower_bound({owner});
      const auto is_own = [&, end = index_.end()] {
        return entry != end && entry->first.owner == owner;
      };
      if (is_own() && now - use.released < patience) continue;
      while (is_own()) Drop((entry++)->second, dropped);
      owners_.erase(listed);
    }
    room = max_bytes_ - stats_.bytes;
  }
  // A paused compilation keeps its theory in memory, at its caller's cost.
  for (const Digest& owner : gone) compilations_.DropPaused(owner);
  compilations_.Trim(now, room);
}

void CircuitCache::Shed() {
  compilations_.Trim(Time(), 0);
  Entries dropped;
  const MutexLock lock(mutex_);
  while (!entries_.empty()) Drop(entries_.begin(), dropped);
}

CircuitCache::Stats CircuitCache::stats() const {
  const SharedWork::Stats compilations = compilations_.stats();
  const int64_t awaited_steps = compilations.awaited_steps + readings_.stats().awaited_steps;
  const CircuitArchive::Stats archive = archive_ ? archive_->stats() : CircuitArchive::Stats();
  const MutexLock lock(mutex_);
  Stats stats = stats_;
  stats.bytes += compilations.paused_bytes;
  stats.awaited_steps = awaited_steps;
  stats.archive = archive;
  return stats;
}

}  // namespace modelstream
