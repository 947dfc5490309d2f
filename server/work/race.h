// Runs several ways to the same result side by side, until one arrives.
//
// Each gets a fixed share of the steps, so a wrong guess at the best one costs a known factor. They
// take turns by their own meters, so the winner does not depend on where the race is paused. When
// memory runs out, the one that holds most for its share is dropped. One that is far behind another
// on the same milestones has a quarter of its share for as long as that lasts.

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <list>
#include <optional>
#include <utility>
#include <vector>

#include "server/work/meter.h"

namespace modelstream {

template <typename T>
class Race {
 public:
  // It may give up, with nothing. It needs no limits of its own, but must pause, and must count its
  // memory on the meter. While it sleeps, so does the race.
  using Method = std::function<Task<std::optional<T>>(Meter&)>;

  // The method starts once the others have had `handicap` steps for each unit of their shares.
  void Enter(int share, int64_t handicap, Method method) {
    entrants_.push_back({share, handicap, std::move(method)});
  }

  // Nothing if all give up, or if they pass the budget between them. Any number of steps that is
  // enough gives the same winner.
  Task<std::optional<T>> Run(Budget budget, Meter& meter) {
    Holding held(meter);
    while (!entrants_.empty() && budget.steps > 0) {
      const auto next = std::ranges::min_element(entrants_, {}, &Entrant::progress);
      if (!next->task) {
        next->meter.set_waker(meter.waker());
        next->task.emplace(next->method(next->meter));
      }
      const int64_t before = next->meter.steps();
      next->meter.BeginTurn(kStepsPerTurn);
      const bool finished = next->task->Resume();
      const int64_t steps = next->meter.steps() - before;
      const bool sleeps = next->meter.asleep();
      meter.Charge(steps);
      budget.steps -= steps;
      next->arrivals.resize(next->meter.milestones(), next->meter.steps());
      next->spent += Lags(*next) ? kLagFactor * steps : steps;
      if (finished) {
        std::optional<T> result = next->task->Take();
        if (result) co_return result;
        entrants_.erase(next);
      }
      while (bytes() > budget.bytes) {
        entrants_.erase(std::ranges::max_element(entrants_, {}, &Entrant::burden));
      }
      held.Set(bytes());
      const Pause pause = sleeps ? meter.Sleep() : meter.Checkpoint();
      co_await pause;
    }
    co_return std::nullopt;
  }

 private:
  static constexpr int64_t kStepsPerTurn = 5000;
  static constexpr int64_t kLagFactor = 4;

  struct Entrant {
    int64_t progress() const { return meter.in_last_pass() ? -1 : handicap + spent / share; }
    double burden() const { return 1.0 * meter.bytes() / share; }

    int share;
    int64_t handicap;
    Method method;
    Meter meter;
    std::optional<Task<std::optional<T>>> task;
    int64_t spent = 0;              // its steps, weighted by whether it lagged
    std::vector<int64_t> arrivals;  // its steps at each milestone
  };

  // Whether another passed its next milestone in half the steps that it has had.
  bool Lags(const Entrant& entrant) const {
    const size_t next = entrant.arrivals.size();
    return next > 0 && std::ranges::any_of(entrants_, [&](const Entrant& other) {
             return other.arrivals.size() > next &&
                    2 * other.arrivals[next] < entrant.meter.steps();
           });
  }

  int64_t bytes() const {
    int64_t sum = 0;
    for (const Entrant& entrant : entrants_) sum += entrant.meter.bytes();
    return sum;
  }

  std::list<Entrant> entrants_;
};

// A race of one.
template <typename T>
Task<std::optional<T>> RunWithin(Budget budget, Meter& meter, typename Race<T>::Method method) {
  Race<T> race;
  race.Enter(1, 0, std::move(method));
  co_return co_await race.Run(budget, meter);
}

}  // namespace modelstream
