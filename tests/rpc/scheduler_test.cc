// The scheduler and the outbox, without gRPC, so that ThreadSanitizer sees all that goes on.

#include "server/rpc/calls/scheduler.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <future>

#include "server/rpc/calls/outbox.h"

namespace modelstream {
namespace {

using namespace std::chrono_literals;  // NOLINT(google-build-using-namespace)

class Scripted final : public Job {
 public:
  explicit Scripted(std::function<bool(const Turn&)> script, std::string caller = "")
      : Job(std::move(caller)), script_(std::move(script)) {}
  bool TakeTurn(const Turn& turn) override { return script_(turn); }

 private:
  const std::function<bool(const Turn&)> script_;
};

bool Soon(const std::function<bool()>& holds) {
  const Clock::time_point deadline = Clock::now() + 60s;
  while (!holds() && Clock::now() < deadline) std::this_thread::sleep_for(1ms);
  return holds();
}

TEST(Scheduler, LosesNoWakeAndNeverOverlapsTurns) {
  constexpr int kWakers = 4;
  constexpr int kWakes = 5000;
  std::atomic<int> posted = 0;
  std::atomic<int> seen = 0;
  std::atomic<int> inside = 0;
  int unguarded = 0;
  Scheduler scheduler(4);
  const auto job = std::make_shared<Scripted>([&](const Turn&) {
    EXPECT_EQ(++inside, 1);
    ++unguarded;
    seen = posted.load();
    --inside;
    return false;
  });
  {
    std::vector<std::jthread> wakers(kWakers);
    for (std::jthread& waker : wakers) {
      waker = std::jthread([&] {
        for (int i = 0; i < kWakes; ++i) {
          ++posted;
          scheduler.Wake(job);
        }
      });
    }
  }
  EXPECT_TRUE(Soon([&] { return seen == kWakers * kWakes; }));
}

TEST(Scheduler, WakesAJobAtItsTimeUnlessItHasGone) {
  std::atomic<int> turns = 0;
  Scheduler scheduler(1);
  const Clock::time_point due = Clock::now() + 20ms;
  const auto script = [&](const Turn&) {
    EXPECT_GE(Clock::now(), due);
    ++turns;
    return false;
  };
  const auto job = std::make_shared<Scripted>(script);
  std::weak_ptr<Job> gone = std::make_shared<Scripted>(script);
  scheduler.WakeAt(due + 1h, job);
  scheduler.WakeAt(due - 10ms, std::move(gone));
  scheduler.WakeAt(due, job);
  EXPECT_TRUE(Soon([&] { return turns == 1; }));
}

TEST(Scheduler, GivesEveryEndlessJobTurnsOnOneThread) {
  std::vector<std::atomic<int>> turns(8);
  Scheduler scheduler(1);
  for (std::atomic<int>& count : turns) {
    scheduler.Wake(std::make_shared<Scripted>([&count](const Turn& turn) {
      while (!turn.over()) {
      }
      ++count;
      return true;
    }));
  }
  EXPECT_TRUE(Soon(
      [&] { return std::ranges::all_of(turns, [](const auto& count) { return count > 5; }); }));
}

TEST(Scheduler, ANewJobGoesAheadOfOldOnes) {
  constexpr int kOld = 10;
  // Only the one worker touches these.
  int turns = 0;
  int turns_at_wake = 0;
  int grown_old = 0;
  std::promise<int> turns_waited;
  Scheduler scheduler(1);
  const auto newcomer = std::make_shared<Scripted>([&](const Turn&) {
    turns_waited.set_value(turns - turns_at_wake);
    return false;
  });
  for (int i = 0; i < kOld; ++i) {
    scheduler.Wake(std::make_shared<Scripted>([&, own_turns = 0](const Turn& turn) mutable {
      ++turns;
      if (++own_turns == 5 && ++grown_old == kOld) {
        turns_at_wake = turns;
        scheduler.Wake(newcomer);
      }
      while (!turn.over()) {
      }
      return true;
    }));
  }
  EXPECT_EQ(turns_waited.get_future().get(), 0);
}

// A job that counts into an outbox, and a wire that completes writes when the test says so.
class Counter final : public Job, public std::enable_shared_from_this<Counter>, Outbox<int>::Wire {
 public:
  Counter(Scheduler& scheduler, int last)
      : Job(""), scheduler_(scheduler), last_(last), outbox_(*this) {}

  bool TakeTurn(const Turn& /*turn*/) override {
    while (made < last_ && outbox_.has_room()) {
      outbox_.Send(made + 1);
      if (++made == last_) outbox_.Close(absl::AbortedError("the end"));
    }
    return false;
  }

  // Returns the message, or 0 if none was being written.
  int Read(bool ok = true) {
    const int* const message = writing_.exchange(nullptr);
    if (message == nullptr) return 0;
    const int value = *message;
    outbox_.WriteDone(ok);
    scheduler_.Wake(shared_from_this());
    return value;
  }

  Clock::duration stalled_for() const { return outbox_.stalled_for(); }

  std::atomic<int> made = 0;
  std::atomic<int> hangups = 0;

 private:
  void Write(const int& message) override {
    EXPECT_EQ(writing_.exchange(&message), nullptr) << "two writes at once";
    EXPECT_EQ(hangups, 0);
  }
  void Hangup(const absl::Status& status) override {
    EXPECT_EQ(writing_, nullptr) << "finished with a write in flight";
    EXPECT_TRUE(absl::IsAborted(status));
    ++hangups;
  }

  Scheduler& scheduler_;
  const int last_;
  Outbox<int> outbox_;
  std::atomic<const int*> writing_ = nullptr;
};

TEST(Outbox, HoldsOneMessageOnTheWireAndTwoWaiting) {
  Scheduler scheduler(2);
  const auto counter = std::make_shared<Counter>(scheduler, 100);
  scheduler.Wake(counter);
  ASSERT_TRUE(Soon([&] { return counter->stalled_for() > 50ms && counter->made >= 3; }));
  EXPECT_EQ(counter->made, 3);
  EXPECT_EQ(counter->Read(), 1);
  EXPECT_TRUE(Soon([&] { return counter->made == 4; }));
}

TEST(Outbox, DeliversManyStreamsInOrderAndEndsEachOnce) {
  static constexpr int kMessages = 2000;
  Scheduler scheduler(3);
  std::vector<std::jthread> readers(6);
  for (size_t i = 0; i < readers.size(); ++i) {
    readers[i] = std::jthread([&scheduler, breaks_at = i % 2 == 0 ? 0 : 300 * static_cast<int>(i)] {
      const auto counter = std::make_shared<Counter>(scheduler, kMessages);
      scheduler.Wake(counter);
      int read = 0;
      while (counter->hangups == 0) {
        const int message = counter->Read(/*ok=*/read + 1 != breaks_at);
        if (message == 0) {
          std::this_thread::yield();
        } else {
          EXPECT_EQ(message, ++read);
        }
      }
      EXPECT_EQ(read, breaks_at == 0 ? kMessages : breaks_at);
      EXPECT_EQ(counter->hangups, 1);
    });
  }
}

}  // namespace
}  // namespace modelstream
