// A thread that repeats a chore.

#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <stop_token>
#include <thread>
#include <utility>

namespace modelstream {

// Rests for `interval` before each run. Destroying it waits only for a run that is under way.
class Ticker {
 public:
  Ticker(std::chrono::milliseconds interval, std::function<void()> chore)
      : thread_([interval, chore = std::move(chore)](const std::stop_token& stop) {
          std::mutex mutex;
          std::condition_variable_any alarm;
          std::unique_lock lock(mutex);
          while (!alarm.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); })) {
            chore();
          }
        }) {}

 private:
  std::jthread thread_;
};

}  // namespace modelstream
