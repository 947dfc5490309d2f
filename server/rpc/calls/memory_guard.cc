#include "server/rpc/calls/memory_guard.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/rpc/monitoring/log.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr auto kReclaimInterval = std::chrono::milliseconds(500);
constexpr auto kGlanceInterval = std::chrono::milliseconds(1);
// Enough for the batches of a stream that is not growing.
constexpr int64_t kToleratedGrowth = 4 << 20;
constexpr int64_t kLeastToleratedGrowth = 256 << 10;
// A load or a caller with less than this part of the limit is not why memory is short.
constexpr int64_t kModestPart = 16;

int64_t FaultsOfThisThread() {
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_minflt;
}

// Never destroyed, as a block may be freed when the process exits.
std::atomic<int64_t>& TotalOf(const std::string& caller) {
  struct Totals {
    Mutex mutex;
    std::map<std::string, std::atomic<int64_t>> of ABSL_GUARDED_BY(mutex);
  };
  static Totals& totals = *new Totals;
  const MutexLock lock(totals.mutex);
  return totals.of[caller];
}

// Returns by how much it rose.
int64_t RaisePeak(std::atomic<int64_t>& peak, int64_t value) {
  int64_t before = peak;
  while (value > before && !peak.compare_exchange_weak(before, value)) {
  }
  return std::max<int64_t>(0, value - before);
}

}  // namespace

int64_t MemoryInUse() {
  static const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  char text[128] = {};
  if (pread(file, text, sizeof text - 1, 0) <= 0) return 0;
  int64_t pages[3] = {};  // mapped, resident, and of those in files
  char* next = text;
  for (int64_t& count : pages) count = std::strtoll(next, &next, 10);
  return (pages[1] - pages[2]) * sysconf(_SC_PAGESIZE);
}

void MemoryGuard::Refresh(bool much_was_freed) {
  const MutexLock lock(refreshing_);
  int64_t used = MemoryInUse();
  if (used > limit_ && (!over_ || much_was_freed ||
                        std::chrono::steady_clock::now() - reclaimed_ >= kReclaimInterval)) {
    Reclaim();
    used = MemoryInUse();
  }
  used_ = used;
  const bool over = used > limit_;
  if (over == over_) return;
  peak_ = used;
  over_ = over;
  Log(over ? Severity::kWarning : Severity::kInfo, over ? "memory_exhausted" : "memory_recovered",
      {{"bytes", used}, {"limit_bytes", limit_}});
}

void MemoryGuard::Reclaim() {
  shed_();
  malloc_trim(0);
  reclaimed_ = std::chrono::steady_clock::now();
}

void MemoryGuard::Glance() {
  const Time now = std::chrono::steady_clock::now();
  if (now - glanced_.load(std::memory_order_relaxed) < kGlanceInterval) return;
  glanced_ = now;
  used_ = MemoryInUse();
  if ((used_ > limit_) != over()) Refresh();
}

// A block may reach a fifth past the limit, which by default is still within the control group's.
// An array that doubles touches only half of its new block, and fills the rest between polls.
bool MemoryGuard::HasRoomFor(int64_t bytes, bool doubles_array) {
  const auto fits = [&] {
    const int64_t excess = MemoryInUse() + promised_ - limit_;
    return excess <= std::max(limit_ / 5, doubles_array ? bytes / 2 : 0);
  };
  if (fits()) return true;
  if (bytes / 2 > limit_) return false;
  const MutexLock lock(refreshing_);
  Reclaim();
  return fits();
}

absl::Status MemoryGuard::Refusal() const {
  return absl::ResourceExhaustedError(
      absl::StrCat("the server is above its limit of ", limit_,
                   " bytes of memory; try again later, delete sessions, or raise its "
                   "--max-memory-bytes"));
}

CallMemory::CallMemory(MemoryGuard& guard, const std::string& caller)
    : guard_(guard), of_caller_(TotalOf(caller)) {}

absl::Status CallMemory::Admit() const {
  RETURN_IF_ERROR(CheckQuota());
  const bool is_short = guard_.far_over() || (guard_.over() && is_blamed());
  return is_short ? guard_.Refusal() : absl::OkStatus();
}

bool CallMemory::is_blamed() const {
  const int64_t own = of_caller();
  return own >= guard_.limit_ / kModestPart || Account::total_of_all() - own <= guard_.limit_ / 2;
}

void CallMemory::End() {
  if (!keeps_charging_) account_->StopCounting();
}

void CallMemory::GiveBack() {
  if (guard_.over() && peak_ > guard_.limit_ / kModestPart) guard_.Refresh(/*much_was_freed=*/true);
}

bool CallMemory::Doubles(int64_t bytes) {
  constexpr int64_t kUnusedBytes = 1024;  // at the end of the old block
  const bool doubles = std::ranges::any_of(recent_blocks_, [&](int64_t old) {
    return bytes <= 2 * old && bytes >= 2 * (old - kUnusedBytes);
  });
  recent_blocks_[blocks_++ % recent_blocks_.size()] = bytes;
  return doubles;
}

absl::Status CallMemory::CheckQuota(int64_t bytes) const {
  const Quota& quota = guard_.quota_;
  const int64_t own = of_caller();
  // Others may have allocated more than the limit and not touched it.
  const int64_t others = std::min(Account::total_of_all() - own, guard_.limit_ / 8 * 7);
  // In coarse steps, so that a caller's quota does not tell it the size of what another has loaded.
  const int64_t step = std::max<int64_t>(1, guard_.limit_ / kModestPart);
  const int64_t most = quota.Of(guard_.limit_, others / step * step);
  if (own + bytes <= most || (quota.fixed == 0 && !quota.has_several_callers())) {
    return absl::OkStatus();
  }
  return OverQuota("memory-bytes", most, "bytes of memory",
                   "delete sessions, close streams, ask for less");
}

CallMemory::Watch::Watch(CallMemory& memory) : memory_(memory) {
  if (guard_.over()) faults_ = FaultsOfThisThread();
}

CallMemory::Watch::Watch(CallMemory& memory, const std::atomic<bool>& cancelled) : Watch(memory) {
  cancelled_ = &cancelled;
}

bool CallMemory::Watch::CouldTake(int64_t bytes) {
  if (on_thread_ == nullptr || bytes <= kLeastToleratedGrowth) return true;
  return on_thread_->memory_.CheckQuota(bytes).ok() &&
         on_thread_->guard_.HasRoomFor(bytes + on_thread_->guard_.limit_ / 5, false);
}

absl::Status CallMemory::Watch::Finish() {
  Stops();
  return refusal_;
}

bool CallMemory::Watch::Allows(int64_t bytes) noexcept {
  if (cancelled_ != nullptr && *cancelled_) return false;
  try {
    refusal_ = Check(bytes);
    return refusal_.ok();
  } catch (const std::bad_alloc&) {
    return false;
  }
}

absl::Status CallMemory::Watch::Check(int64_t bytes) {
  Account::Flush();
  const int64_t held = memory_.account_->bytes();
  const int64_t rise = RaisePeak(memory_.peak_, held);
  if (rise + bytes > 0) {
    absl::Status status = memory_.CheckQuota(bytes);
    memory_.growth_over_quota_ = status.ok() ? 0 : memory_.growth_over_quota_ + rise;
    if (memory_.growth_over_quota_ + bytes > kLeastToleratedGrowth && !status.ok()) return status;
  }

  Promise(bytes);
  // Engines double tables that they fill at once, and readers do not.
  bool fits =
      bytes == 0 || guard_.HasRoomFor(bytes, cancelled_ != nullptr && memory_.Doubles(bytes));
  guard_.Glance();
  const int64_t growth = std::max(rise, TouchedBytes());
  memory_.growth_over_limit_ = guard_.over() ? memory_.growth_over_limit_ + growth : 0;
  if (guard_.over()) {
    const bool is_large_load = cancelled_ != nullptr && held > guard_.limit_ / kModestPart;
    const int64_t tolerated = guard_.far_over() ? kLeastToleratedGrowth : kToleratedGrowth;
    fits = fits && !is_large_load && memory_.growth_over_limit_ <= tolerated;
  }
  if (fits) return absl::OkStatus();
  Promise(0);
  return absl::ResourceExhaustedError(absl::StrCat(
      "the server's limit of ", guard_.limit_,
      " bytes of memory is too small for this call, which ",
      bytes > 0 ? "asked for " : "had taken ", held + bytes,
      "; ask for less, delete sessions, try again later, or raise its --max-memory-bytes"));
}

// Accounts do not see reserved memory being filled, nor what C libraries take. But work that
// touched fresh pages while the process reached a new peak is growing, and work that reuses its
// buffers is not.
int64_t CallMemory::Watch::TouchedBytes() {
  const int64_t before = std::exchange(faults_, guard_.over() ? FaultsOfThisThread() : -1);
  if (before < 0 || faults_ <= before) return 0;
  return std::min(RaisePeak(guard_.peak_, MemoryInUse()),
                  (faults_ - before) * sysconf(_SC_PAGESIZE));
}

// By the next look, the block is either resident or being filled between looks.
void CallMemory::Watch::Promise(int64_t bytes) {
  if (bytes != promised_) guard_.promised_ += bytes - std::exchange(promised_, bytes);
}

}  // namespace modelstream
