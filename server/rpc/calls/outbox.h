// The bounded queue between a call's job and its connection.

#pragma once

#include <list>
#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "server/rpc/calls/scheduler.h"
#include "server/work/mutex.h"

namespace modelstream {

// Thread-safe. Keeps the transport's rules: one write at a time, and one finish, after the last
// write is done.
template <typename Message>
class Outbox {
 public:
  static constexpr size_t kMostWaiting = 2;

  class Wire {
   public:
    // The message stays valid until WriteDone is called.
    virtual void Write(const Message& message) = 0;
    virtual void Hangup(const absl::Status& status) = 0;

   protected:
    ~Wire() = default;
  };

  explicit Outbox(Wire& wire) : wire_(wire) {}

  bool has_room() const {
    const MutexLock lock(mutex_);
    return waiting_.size() < kMostWaiting;
  }

  // How long the reader has kept the outbox from moving.
  Clock::duration stalled_for() const {
    const MutexLock lock(mutex_);
    return writing_ ? Clock::now() - write_began_ : Clock::duration();
  }

  bool is_idle() const {
    const MutexLock lock(mutex_);
    return !writing_;
  }

  // Call it only if there is room, and not after Close.
  void Send(Message message) {
    std::list<Message> added;  // so that nothing can throw under the lock
    added.push_back(std::move(message));
    mutex_.Lock();
    if (!broken_) waiting_.splice(waiting_.end(), added);
    UnlockAndMove();
  }

  // For any thread, at any time: sends only if the call is open, and no write is under way or began
  // within `silence`. Returns whether it did.
  bool SendIfSilent(Message message, Clock::duration silence) {
    std::list<Message> added;
    added.push_back(std::move(message));
    mutex_.Lock();
    if (closed_ || broken_ || writing_ || Clock::now() - write_began_ < silence) {
      mutex_.Unlock();
      return false;
    }
    waiting_.splice(waiting_.end(), added);
    UnlockAndMove();
    return true;
  }

  // Ends the call once what was sent has been written. Call it once.
  void Close(absl::Status status) {
    mutex_.Lock();
    closed_ = true;
    status_ = std::move(status);
    UnlockAndMove();
  }

  // After a write that failed, the rest are dropped.
  void WriteDone(bool ok) {
    mutex_.Lock();
    writing_.reset();
    broken_ |= !ok;
    if (broken_) waiting_.clear();
    UnlockAndMove();
  }

 private:
  // The wire is called without the lock, as it may call back. It may also destroy the outbox.
  void UnlockAndMove() ABSL_UNLOCK_FUNCTION(mutex_) {
    if (writing_ || (waiting_.empty() && !status_)) {
      mutex_.Unlock();
    } else if (!waiting_.empty()) {
      const Message& message = writing_.emplace(std::move(waiting_.front()));
      waiting_.pop_front();
      write_began_ = Clock::now();
      mutex_.Unlock();
      wire_.Write(message);
    } else {
      const absl::Status status = *std::exchange(status_, std::nullopt);
      mutex_.Unlock();
      wire_.Hangup(status);
    }
  }

  Wire& wire_;
  mutable Mutex mutex_;
  std::optional<Message> writing_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point write_began_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  std::list<Message> waiting_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> status_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
  bool broken_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace modelstream
