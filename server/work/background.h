// Work that runs beside other work, a given number of steps at a time.
//
// It has a meter of its own, so when it finishes does not depend on where the other work pauses.

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "server/work/meter.h"

namespace modelstream {

template <typename T>
class Background {
 public:
  // It may give up, with nothing.
  using Method = std::function<Task<std::optional<T>>(Meter&)>;

  // Its steps and memory count on `outer` too.
  Background(Method method, Meter& outer)
      : method_(std::move(method)), outer_(outer), held_(outer), task_(method_(meter_)) {}

  bool finished() const { return !task_; }
  // Null until it has finished, and if it gave up.
  const T* result() const { return result_ ? &*result_ : nullptr; }
  int64_t steps() const { return meter_.steps(); }

  // Gives it so many more steps. What it takes beyond them comes off the next.
  Task<> Work(int64_t steps) {
    granted_ += std::min(steps, INT64_MAX - granted_);
    while (task_ && meter_.steps() < granted_) {
      co_await outer_.Checkpoint();
      const int64_t before = meter_.steps();
      meter_.BeginTurn(std::min(kStepsPerTurn, granted_ - before));
      if (task_->Resume()) {
        result_ = task_->Take();
        task_.reset();
      }
      outer_.Charge(1 + meter_.steps() - before);
      held_.Set(meter_.bytes());
    }
  }

 private:
  static constexpr int64_t kStepsPerTurn = 5000;

  const Method method_;
  Meter& outer_;
  Holding held_;
  Meter meter_;
  std::optional<Task<std::optional<T>>> task_;
  std::optional<T> result_;
  int64_t granted_ = 0;
};

}  // namespace modelstream
