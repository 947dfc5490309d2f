// Stops work that cannot pause, when its call is cancelled or its memory is refused.
//
// Such work calls Poll in its long loops, which throws Interrupted. So does the server's operator
// new, before a large allocation. Without a Supervisor on the thread, nothing is ever thrown.

#pragma once

#include <cstdint>
#include <exception>
#include <new>
#include <utility>

namespace modelstream {

// Its supervisor knows why.
struct Interrupted : std::bad_alloc {};

// Watches the work on this thread for as long as it lives.
class Supervisor {
 public:
  Supervisor(const Supervisor&) = delete;

  // Whether the work should stop, rather than go on and take `bytes` more. Once so, always so.
  static bool Stops(int64_t bytes = 0) {
    patience_ = kWorkBetweenChecks;
    if (current_ == nullptr || std::uncaught_exceptions() > 0) return false;
    Supervisor* const supervisor = std::exchange(current_, nullptr);  // its own work is not watched
    supervisor->stopped_ = supervisor->stopped_ || !supervisor->Allows(bytes);
    current_ = supervisor;
    if (supervisor->stopped_) CheckSoon();
    return supervisor->stopped_;
  }

  // Has the next Poll ask.
  static void CheckSoon() { patience_ = 0; }

 protected:
  Supervisor() : outer_(std::exchange(current_, this)) { patience_ = kWorkBetweenChecks; }
  ~Supervisor() { current_ = outer_; }

  virtual bool Allows(int64_t bytes) noexcept = 0;

 private:
  friend void Poll(int64_t work);

  static constexpr int64_t kWorkBetweenChecks = 1 << 15;
  static inline constinit thread_local Supervisor* current_ = nullptr;
  static inline constinit thread_local int64_t patience_ = 0;

  Supervisor* const outer_;
  bool stopped_ = false;
};

// Throws unless the work may go on, and take so many bytes at once.
[[gnu::noinline]] inline void AskToGoOn(int64_t bytes = 0) {
  if (Supervisor::Stops(bytes)) throw Interrupted();
}

// `work` is roughly the bytes, literals or cells handled since the last poll. It costs two
// instructions. Never call it in a destructor, or while something shared is half changed.
inline void Poll(int64_t work = 1) {
  Supervisor::patience_ -= work;
  if (Supervisor::patience_ < 0) [[unlikely]] {
    AskToGoOn();
  }
}

// While one lives, operator new does not interrupt the work on this thread. Put it around calls to
// a library that an exception would leave broken, and never across a pause.
class Uninterrupted {
 public:
  Uninterrupted() { ++depth_; }
  Uninterrupted(const Uninterrupted&) = delete;
  ~Uninterrupted() { --depth_; }

  static bool any() { return depth_ > 0; }

 private:
  static inline constinit thread_local int depth_ = 0;
};

}  // namespace modelstream
