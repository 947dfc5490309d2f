// Keeps the process's memory near a limit, so that the kernel need not kill it.

#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>

#include "absl/status/status.h"
#include "server/work/mutex.h"

namespace modelstream {

// The process's resident memory, without the mapped files that the kernel can drop.
int64_t MemoryInUse();

// Thread-safe.
class MemoryGuard {
 public:
  // Measures what a stretch of work on this thread adds while memory is over the limit. Costs
  // nothing while it is not.
  class Watch {
   public:
    explicit Watch(MemoryGuard& guard);
    int64_t Growth() const;

   private:
    MemoryGuard& guard_;
    int64_t faults_ = -1;
  };

  // `shed` frees caches.
  MemoryGuard(int64_t limit, std::function<void()> shed) : limit_(limit), shed_(std::move(shed)) {}

  // Measures, and frees what it can before it finds memory over the limit. Call it often.
  void Refresh();

  // As of the last Refresh.
  bool over() const { return over_.load(std::memory_order_relaxed); }
  absl::Status Refusal() const;

 private:
  const int64_t limit_;
  const std::function<void()> shed_;
  std::atomic<bool> over_ = false;
  // The most in use since memory went over the limit.
  std::atomic<int64_t> peak_ = 0;

  Mutex refreshing_;
  std::chrono::steady_clock::time_point reclaimed_ ABSL_GUARDED_BY(refreshing_);
};

}  // namespace modelstream
