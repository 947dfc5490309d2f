#include "server/sessions/circuit_directory.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/sessions/files.h"
#include "server/sessions/keys.h"
#include "server/sessions/stored_circuit.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr char kFailedSuffix[] = ".failed";
constexpr char kDraftSuffix[] = ".draft";
constexpr size_t kDigestDigits = 2 * sizeof(Digest);
constexpr int64_t kBlockBytes = 4096;
constexpr int64_t kStepsToOpen = 500;
// For the circuit, and for a pass over it.
constexpr int64_t kMemoryPerStoredByte = 2;
constexpr auto kDraftAbandonedAfter = std::chrono::hours(1);
// The directory is listed again after this part of its limit has been written, to see what other
// replicas have added. Pruning frees as much, so that it is not needed for every file.
constexpr int64_t kListingsPerLimit = 16;
// Sessions matter more, so circuits leave this much of the disk free, or a tenth of a small one.
constexpr int64_t kReservedBytes = 256 << 20;

int64_t InWholeBlocks(int64_t bytes) {
  return std::max<int64_t>(1, (bytes + kBlockBytes - 1) / kBlockBytes) * kBlockBytes;
}

struct CircuitFile {
  FileFacts facts;
  std::string name;
};

// The operator may have named a directory whose circuits/ holds other things.
std::vector<CircuitFile> CircuitFilesIn(const std::string& path) {
  std::vector<CircuitFile> files;
  for (std::string& name : ListDirectory(path).value_or(std::vector<std::string>())) {
    const bool is_outcome = name.find_first_not_of("0123456789abcdef") == kDigestDigits &&
                            name[kDigestDigits] == '-' && name.size() > 2 * kDigestDigits;
    const bool is_draft = name.ends_with(kDraftSuffix) && IsKey(name.substr(0, name.find('.')));
    if (!is_outcome && !is_draft) continue;
    const absl::StatusOr<FileFacts> facts = FactsOf(absl::StrCat(path, "/", name));
    if (facts.ok()) files.push_back({*facts, std::move(name)});
  }
  return files;
}

}  // namespace

CircuitDirectory::CircuitDirectory(Options options) : options_(std::move(options)) {
  Enqueue({[this] {
    Prune(0, nullptr);
    return absl::OkStatus();
  }});
  thread_ = std::thread(&CircuitDirectory::DoChores, this);
}

CircuitDirectory::~CircuitDirectory() {
  {
    const MutexLock lock(mutex_);
    closing_ = true;
  }
  has_chores_.NotifyOne();
  thread_.join();
}

std::string CircuitDirectory::PathOf(const CircuitKey& key, bool succeeded) const {
  return absl::StrCat(options_.path, "/", HexOf(key.owner), "-", HexOf(key.question),
                      succeeded ? "" : kFailedSuffix);
}

Task<CompileOutcome> CircuitDirectory::Read(CircuitKey key, int64_t most_steps, Meter& meter) {
  CompileOutcome outcome = co_await ReadOne(key, true, most_steps, meter);
  // A query that must act as if it were the first may need the failure beside the circuit.
  CompileOutcome failed = co_await ReadOne(key, false, INT64_MAX, meter);
  outcome.failed_steps = failed.failed_steps;
  outcome.failure = std::move(failed.failure);
  co_return outcome;
}

Task<CompileOutcome> CircuitDirectory::ReadOne(CircuitKey key, bool succeeded, int64_t most_steps,
                                               Meter& meter) {
  meter.set_phase("reading");
  meter.Charge(kStepsToOpen);
  const std::string path = PathOf(key, succeeded);
  absl::StatusOr<OpenedFile> file = OpenedFile::ToRead(path);
  if (!file.ok() || StepsToRead(*file) > most_steps) co_return CompileOutcome();
  // The query may well do without: under its assumptions, the circuit can be far smaller.
  if (!options_.has_memory_for(kMemoryPerStoredByte * file->size())) co_return CompileOutcome();
  std::optional<CompileOutcome> outcome = co_await ReadOutcome(key, *file, meter);
  if (!outcome || outcome->succeeded() != succeeded) {
    RemoveFile(path).IgnoreError();
    const MutexLock lock(mutex_);
    ++stats_.errors;
    co_return CompileOutcome();
  }
  SetModificationTime(path, options_.now()).IgnoreError();
  const MutexLock lock(mutex_);
  stats_.reads += succeeded ? 1 : 0;
  co_return *std::move(outcome);
}

void CircuitDirectory::Write(const CircuitKey& key, const CompileOutcome& outcome) {
  Enqueue({[=, this] { return Store(key, outcome); }, kBlockBytes + outcome.bytes(), key.owner});
}

void CircuitDirectory::Renew(const CircuitKey& key, const CompileOutcome& outcome) {
  const auto renew = [=, this] {
    const bool is_there =
        SetModificationTime(PathOf(key, outcome.succeeded()), options_.now()).ok();
    return is_there ? absl::OkStatus() : Store(key, outcome);
  };
  Enqueue({renew, kBlockBytes + outcome.bytes()});
}

void CircuitDirectory::Sweep(Owners in_use) {
  Enqueue({[this, in_use = std::move(in_use)] {
    Prune(0, &in_use);
    return absl::OkStatus();
  }});
}

bool CircuitDirectory::Clear() {
  const std::vector<CircuitFile> files = CircuitFilesIn(options_.path);
  for (const CircuitFile& file : files)
    RemoveFile(absl::StrCat(options_.path, "/", file.name)).IgnoreError();
  const MutexLock lock(mutex_);
  stats_.bytes = 0;
  return !files.empty();
}

bool CircuitDirectory::IsWriting(const Digest& owner, const std::function<void()>& waker) {
  const MutexLock lock(mutex_);
  const bool is_writing = queued_owners_.contains(owner);
  if (is_writing) wakers_.push_back(waker);
  return is_writing;
}

CircuitArchive::Stats CircuitDirectory::stats() const {
  const MutexLock lock(mutex_);
  return stats_;
}

absl::Status CircuitDirectory::TakeError() {
  const MutexLock lock(mutex_);
  return std::exchange(error_, absl::OkStatus());
}

void CircuitDirectory::Enqueue(Chore chore) {
  const MutexLock lock(mutex_);
  if (queued_bytes_ > options_.max_queued_bytes) return;
  queued_owners_.insert(chore.owner);
  chores_.push_back(std::move(chore));
  queued_bytes_ += chores_.back().bytes;
  has_chores_.NotifyOne();
}

void CircuitDirectory::DoChores() {
  for (;;) {
    Chore chore;
    {
      const MutexLock lock(mutex_);
      while (chores_.empty() && !closing_) has_chores_.Wait(mutex_);
      if (chores_.empty()) return;
      chore = std::move(chores_.front());
      chores_.pop_front();
    }
    absl::Status status;
    try {
      status = chore.run();
    } catch (const std::bad_alloc&) {
      status = absl::ResourceExhaustedError("no memory to store a circuit");
    }
    std::vector<std::function<void()>> wakers;
    {
      const MutexLock lock(mutex_);
      queued_bytes_ -= chore.bytes;
      queued_owners_.erase(queued_owners_.find(chore.owner));
      stats_.errors += status.ok() ? 0 : 1;
      error_.Update(status);
      wakers.swap(wakers_);
    }
    for (const auto& wake : wakers) wake();
  }
}

absl::Status CircuitDirectory::Store(const CircuitKey& key, const CompileOutcome& outcome) {
  const int64_t bytes = InWholeBlocks(StoredBytes(outcome));
  if (bytes > options_.max_bytes) return absl::OkStatus();
  RETURN_IF_ERROR(MakeDirectory(options_.path));
  written_since_pruning_ += bytes;
  if (stats().bytes + bytes > options_.max_bytes ||
      written_since_pruning_ > options_.max_bytes / kListingsPerLimit) {
    Prune(bytes, nullptr);
  }
  ASSIGN_OR_RETURN(const DiskSpace space, SpaceAt(options_.path));
  if (space.available - bytes < std::min(kReservedBytes, space.capacity / 10)) {
    return absl::ResourceExhaustedError(absl::StrCat("a circuit was not stored, as the disk of ",
                                                     options_.path, " is nearly full"));
  }

  ASSIGN_OR_RETURN(const std::string random, NewKey(""));
  const std::string draft = absl::StrCat(options_.path, "/", random, kDraftSuffix);
  const absl::Cleanup remove_draft = [&] { RemoveFile(draft).IgnoreError(); };
  {
    ASSIGN_OR_RETURN(OpenedFile file, OpenedFile::Create(draft));
    RETURN_IF_ERROR(WriteOutcome(key, outcome, file));
  }
  const std::string path = PathOf(key, outcome.succeeded());
  const absl::StatusOr<FileFacts> replaced = FactsOf(path);
  RETURN_IF_ERROR(RenameFile(draft, path));
  SetModificationTime(path, options_.now()).IgnoreError();
  const MutexLock lock(mutex_);
  stats_.bytes += bytes - (replaced.ok() ? InWholeBlocks(replaced->size) : 0);
  stats_.writes += outcome.succeeded() ? 1 : 0;
  return absl::OkStatus();
}

// Removes what has expired, and the files that were used least recently until `room` is free.
void CircuitDirectory::Prune(int64_t room, const Owners* in_use) {
  std::vector<CircuitFile> files = CircuitFilesIn(options_.path);
  std::ranges::sort(files, {}, [](const CircuitFile& file) { return file.facts.modified; });
  absl::flat_hash_set<std::string> owners;
  if (in_use != nullptr) {
    for (const Digest& owner : *in_use) owners.insert(HexOf(owner));
  }
  int64_t total = 0;
  const auto remove = [&](const CircuitFile& file) {
    RemoveFile(absl::StrCat(options_.path, "/", file.name)).IgnoreError();
    total -= InWholeBlocks(file.facts.size);
  };
  const WallClock::time_point now = options_.now();
  std::vector<const CircuitFile*> removable;
  for (const CircuitFile& file : files) {
    total += InWholeBlocks(file.facts.size);
    const WallClock::duration age = now - file.facts.modified;
    const bool is_draft = file.name.ends_with(kDraftSuffix);
    const bool is_orphan =
        in_use != nullptr && !owners.contains(file.name.substr(0, kDigestDigits));
    if (is_draft ? age > kDraftAbandonedAfter : is_orphan && age >= options_.patience) {
      remove(file);
    } else if (!is_draft) {
      removable.push_back(&file);
    }
  }
  if (total + room > options_.max_bytes) {
    const int64_t goal =
        options_.max_bytes - std::max(room, options_.max_bytes / kListingsPerLimit);
    for (const CircuitFile* file : removable) {
      if (total > goal) remove(*file);
    }
  }
  written_since_pruning_ = 0;
  const MutexLock lock(mutex_);
  stats_.bytes = total;
}

}  // namespace modelstream
