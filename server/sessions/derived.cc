#include "server/sessions/derived.h"

#include <algorithm>
#include <utility>

namespace modelstream {

// A large theory takes a while to free, so here that always happens after the lock is released.

std::shared_ptr<DerivedSubjects::Entry> DerivedSubjects::Use(const Digest& key) {
  const std::scoped_lock lock(mutex_);
  const auto found = std::ranges::find(entries_, key, &Entry::key);
  if (found == entries_.end()) return entries_.emplace_front(std::make_shared<Entry>(key));
  entries_.splice(entries_.begin(), entries_, found);
  return entries_.front();
}

absl::StatusOr<std::shared_ptr<const Subject>> DerivedSubjects::Get(
    const Digest& key, absl::FunctionRef<absl::StatusOr<Theory>()> derive) {
  const std::shared_ptr<Entry> entry = Use(key);
  const std::scoped_lock deriving(entry->deriving);
  if (entry->subject) return entry->subject;
  absl::StatusOr<Theory> theory = derive();
  absl::Status status = theory.status();
  if (theory.ok()) {
    const Digest digest = DigestOf(theory->formula);
    Hasher derivation;
    derivation.AddList<Digest>(std::array{key, digest});
    const Identity identity{owner_, std::move(derivation).Finish()};
    entry->subject = std::make_shared<const Subject>(
        std::make_shared<const Theory>(*std::move(theory)), digest, circuits_, identity);
  }
  decltype(entries_) dropped;
  const std::scoped_lock lock(mutex_);
  if (!status.ok()) {
    entries_.remove(entry);
    return status;
  }
  while (entries_.size() > kMostKept) dropped.splice(dropped.end(), entries_, --entries_.end());
  return entry->subject;
}

void DerivedSubjects::Clear() {
  decltype(entries_) dropped;
  const std::scoped_lock lock(mutex_);
  dropped.swap(entries_);
}

}  // namespace modelstream
