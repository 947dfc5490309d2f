// The scheduler and the outbox, without gRPC, so that ThreadSanitizer sees all that goes on.

#include "server/rpc/calls/scheduler.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <future>
#include <map>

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

// Its first turn lasts until the test lets it end, as that of a load does.
class Blocking final : public Job {
 public:
  using Job::Job;

  bool TakeTurn(const Turn& /*turn*/) override {
    began = true;
    Soon([&] { return released.load(); });
    return false;
  }

  std::atomic<bool> began = false;
  std::atomic<bool> released = false;
};

TEST(Scheduler, SharesTimeBetweenCallersNotJobs) {
  // Only the one worker touches these.
  int greedy_turns = 0;
  int modest_turns = 0;
  std::promise<int> greedy_turns_meanwhile;
  Scheduler scheduler(1);
  const auto gate = std::make_shared<Blocking>("third");
  scheduler.Wake(gate);
  ASSERT_TRUE(Soon([&] { return gate->began.load(); }));
  for (int i = 0; i <= 50; ++i) {
    const std::string caller = i < 50 ? "greedy" : "modest";
    const auto script = [&, caller](const Turn& turn) {
      while (!turn.over()) {
      }
      if (caller == "greedy") ++greedy_turns;
      if (caller == "modest" && ++modest_turns == 20)
        greedy_turns_meanwhile.set_value(greedy_turns);
      return modest_turns < 20;
    };
    scheduler.Wake(std::make_shared<Scripted>(script, caller));
  }
  gate->released = true;
  // About 20. Taking turns by job would give 1,000.
  EXPECT_LT(greedy_turns_meanwhile.get_future().get(), 500);
}

TEST(Scheduler, ANewCallerGoesAheadOfAFloodOfNewJobs) {
  // Only the one worker touches these.
  int turns = 0;
  std::promise<int> turns_before;
  Scheduler scheduler(1);
  const auto newcomer = [&](const Turn&) {
    turns_before.set_value(turns);
    return false;
  };
  const auto flood = [&](const Turn& turn) {
    while (turns < 10 && !turn.over()) {
    }
    if (++turns == 10) scheduler.Wake(std::make_shared<Scripted>(newcomer, "modest"));
    return false;
  };
  for (int i = 0; i < 100; ++i) scheduler.Wake(std::make_shared<Scripted>(flood, "greedy"));
  EXPECT_EQ(turns_before.get_future().get(), 10);
}

TEST(Scheduler, KeepsThreadsFreeForOtherCallers) {
  std::vector<std::shared_ptr<Blocking>> jobs;
  const auto begun = [&](const std::string& caller) {
    return std::ranges::count_if(
        jobs, [&](const auto& job) { return job->caller() == caller && job->began; });
  };
  Scheduler scheduler(8, [] { return true; });
  const std::map<std::string, int> threads = {{"a", 4}, {"b", 2}, {"c", 1}, {"d", 1}};
  for (const auto& share : threads) {
    for (int i = 0; i < 10; ++i)
      scheduler.Wake(jobs.emplace_back(std::make_shared<Blocking>(share.first)));
    EXPECT_TRUE(Soon([&] { return begun(share.first) >= share.second; })) << share.first;
  }
  for (const auto& [caller, count] : threads) EXPECT_EQ(begun(caller), count) << caller;
  for (const auto& job : jobs) job->released = true;
  EXPECT_TRUE(Soon([&] { return std::ranges::all_of(jobs, &Blocking::began); }));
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
