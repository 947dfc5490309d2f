// Who holds how much memory.
//
// The server's operator new marks each block with the account that is in use on its thread. So the
// block is credited to the right one, whichever thread frees it and however much later.

#pragma once

#include <atomic>
#include <cstdint>
#include <utility>

#include "server/work/interrupt.h"

namespace modelstream {

// Thread-safe. It deletes itself when it is closed and its last block is freed.
class Account {
 public:
  // Puts an account, which must stay open meanwhile, in use on this thread.
  class Use {
   public:
    explicit Use(Account& account) : outer_(Switch(&account)) {}
    Use(const Use&) = delete;
    ~Use() { Switch(outer_); }

   private:
    Account* const outer_;
  };

  // Its bytes count in `total` too, which must never be destroyed.
  static Account* Open(std::atomic<int64_t>& total) { return new Account(total); }
  void Close() { Add(-kOpen); }

  // Takes its bytes out of the totals, now and from now on.
  void StopCounting() {
    const int64_t before = state_.fetch_and(~kCounted);
    if (before & kCounted) Count(total_, -(before >> kFlagBits));
  }

  // Each thread may be up to kBatchBytes ahead of these, until it calls Flush.
  int64_t bytes() const { return state_.load(std::memory_order_relaxed) >> kFlagBits; }
  static int64_t total_of_all() { return total_of_all_.load(std::memory_order_relaxed); }

  static void Flush() {
    if (pending_ != 0) current_->Add(std::exchange(pending_, 0) * kByte);
  }

  // For the allocator. Returns the account that it charged, or null.
  static Account* Charge(int64_t bytes) {
    if (current_ == nullptr) return nullptr;
    pending_ += bytes;
    if (pending_ > kBatchBytes) {
      Flush();
      Supervisor::CheckSoon();
    }
    return current_;
  }
  void Credit(int64_t bytes) {
    if (this != current_) return Add(-bytes * kByte);
    pending_ -= bytes;
    if (pending_ < -kBatchBytes) Flush();
  }

 private:
  static constexpr int64_t kBatchBytes = 1 << 20;
  // The flags share a word with the bytes, so that all three change in one order.
  static constexpr int64_t kCounted = 1;
  static constexpr int64_t kOpen = 2;
  static constexpr int kFlagBits = 2;
  static constexpr int64_t kByte = 1 << kFlagBits;

  explicit Account(std::atomic<int64_t>& total) : total_(total) {}

  static Account* Switch(Account* account) {
    Flush();
    return std::exchange(current_, account);
  }

  static void Count(std::atomic<int64_t>& total, int64_t bytes) {
    total.fetch_add(bytes, std::memory_order_relaxed);
    total_of_all_.fetch_add(bytes, std::memory_order_relaxed);
  }

  [[gnu::noinline]] void Add(int64_t change) {
    std::atomic<int64_t>& total = total_;  // another thread may delete this after the next line
    const int64_t after = state_.fetch_add(change) + change;
    if (after & kCounted) Count(total, change / kByte);
    if ((after & ~kCounted) == 0) delete this;
  }

  static inline constinit thread_local Account* current_ = nullptr;
  static inline constinit thread_local int64_t pending_ = 0;  // bytes
  static inline constinit std::atomic<int64_t> total_of_all_ = 0;

  std::atomic<int64_t>& total_;
  std::atomic<int64_t> state_ = kOpen | kCounted;
};

}  // namespace modelstream
