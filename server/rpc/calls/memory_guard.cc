#include "server/rpc/calls/memory_guard.h"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "server/rpc/monitoring/log.h"

namespace modelstream {
namespace {

constexpr auto kReclaimInterval = std::chrono::milliseconds(500);

int64_t FaultsOfThisThread() {
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_minflt;
}

}  // namespace

int64_t MemoryInUse() {
  int64_t mapped = 0;
  int64_t resident = 0;
  int64_t in_files = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> in_files;
  return (resident - in_files) * sysconf(_SC_PAGESIZE);
}

MemoryGuard::Watch::Watch(MemoryGuard& guard) : guard_(guard) {
  if (guard_.over()) faults_ = FaultsOfThisThread();
}

// The allocator does not say whose memory is whose. But work that touched fresh pages while the
// process reached a new peak is growing, and work that reuses its buffers is not.
int64_t MemoryGuard::Watch::Growth() const {
  if (faults_ < 0 || FaultsOfThisThread() == faults_) return 0;
  const int64_t used = MemoryInUse();
  int64_t peak = guard_.peak_;
  while (used > peak && !guard_.peak_.compare_exchange_weak(peak, used)) {
  }
  return std::max<int64_t>(0, used - peak);
}

void MemoryGuard::Refresh() {
  const MutexLock lock(refreshing_);
  int64_t used = MemoryInUse();
  const auto now = std::chrono::steady_clock::now();
  if (used > limit_ && (!over_ || now - reclaimed_ >= kReclaimInterval)) {
    shed_();
    malloc_trim(0);
    reclaimed_ = now;
    used = MemoryInUse();
  }
  const bool over = used > limit_;
  if (over == over_) return;
  peak_ = used;
  over_ = over;
  Log(over ? Severity::kWarning : Severity::kInfo, over ? "memory_exhausted" : "memory_recovered",
      {{"bytes", used}, {"limit_bytes", limit_}});
}

absl::Status MemoryGuard::Refusal() const {
  return absl::ResourceExhaustedError(
      absl::StrCat("the server is above its limit of ", limit_,
                   " bytes of memory; try again later, delete sessions, or raise its "
                   "--max-memory-bytes"));
}

}  // namespace modelstream
