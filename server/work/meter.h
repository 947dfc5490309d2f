// Counts the work of one query, and tells it when to give way.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <utility>

#include "server/work/task.h"

namespace modelstream {

// A step is a few nanoseconds' work: a literal visited, a node walked, a word written.
//
// Where a computation pauses depends on the scheduler, so nothing else may: an algorithm must make
// the same choices, and give the same rows in the same order, however its turns are cut.
class Meter {
 public:
  void Charge(int64_t steps) { steps_ += steps; }
  int64_t steps() const { return steps_; }

  void BeginTurn(int64_t steps) {
    turn_end_ = steps_ + steps;
    asleep_ = false;
  }
  void EndTurn() { turn_end_ = steps_; }
  int64_t steps_left_in_turn() const { return turn_end_ - steps_; }
  bool turn_over() const { return steps_ >= turn_end_; }

  // Await it to pause if the turn is over.
  Pause Checkpoint() const { return {turn_over()}; }

  // Work that waits for another thread hands it the waker, and then awaits Sleep. It gets its next
  // turn when the waker is called, and otherwise a few times a second. Without a waker it must not
  // wait for anything.
  void set_waker(std::function<void()> waker) { waker_ = std::move(waker); }
  const std::function<void()>& waker() const { return waker_; }
  [[nodiscard]] Pause Sleep() {
    asleep_ = true;
    EndTurn();
    return Checkpoint();
  }
  bool asleep() const { return asleep_; }

  // What the work has said that it holds, through Holdings.
  int64_t bytes() const { return bytes_; }

  // Methods that do the same tasks in the same order count them here, so a race can compare them.
  void PassMilestone() { ++milestones_; }
  size_t milestones() const { return milestones_; }

  // Says that the hard part is done, and the rest is a pass over its result. A race then lets this
  // method run alone.
  void BeginLastPass() { in_last_pass_ = true; }
  bool in_last_pass() const { return in_last_pass_; }

  // A word for progress reports. It must be a literal.
  void set_phase(std::string_view phase) { phase_ = phase; }
  std::string_view phase() const { return phase_; }

 private:
  friend class Holding;

  int64_t steps_ = 0;
  int64_t bytes_ = 0;
  size_t milestones_ = 0;
  bool in_last_pass_ = false;
  int64_t turn_end_ = INT64_MAX;
  std::string_view phase_ = "planning";
  std::function<void()> waker_;
  bool asleep_ = false;
};

// Counts some memory on a meter for as long as it lives.
class Holding {
 public:
  explicit Holding(Meter& meter) : meter_(meter) {}
  Holding(const Holding&) = delete;
  ~Holding() { Set(0); }

  void Set(int64_t bytes) { meter_.bytes_ += bytes - std::exchange(bytes_, bytes); }

 private:
  Meter& meter_;
  int64_t bytes_ = 0;
};

// What an attempt may use before it gives up.
struct Budget {
  int64_t steps = 0;
  int64_t bytes = 0;
};

}  // namespace modelstream
