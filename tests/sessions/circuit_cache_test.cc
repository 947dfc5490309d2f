// Compilations that calls share, and the files of their outcomes.

#include <fstream>
#include <thread>

#include "server/circuit/cache.h"
#include "server/circuit/check.h"
#include "server/circuit/count.h"
#include "server/sessions/stored_circuit.h"
#include "server/work/spend.h"
#include "tests/sessions/support.h"

namespace modelstream {
namespace {

class SharedCompilation : public testing::Test {
 protected:
  static constexpr int64_t kSteps = 10'000;
  static constexpr int64_t kHeldBytes = 5000;

  struct Caller {
    Caller(SharedCompilation& test, int64_t budget)
        : task(test.cache_.Compile(
              {.steps = budget}, [&test, budget](Meter& own) { return test.Work(budget, own); },
              meter)) {
      meter.set_waker([this] { ++wakings; });
    }
    bool Turn(int64_t steps) {
      meter.BeginTurn(steps);
      return task.Resume();
    }
    CompileOutcome Finish() {
      meter.BeginTurn(INT32_MAX);
      return task.Finish();
    }

    Meter meter;
    std::atomic<int> wakings = 0;
    Task<CompileOutcome> task;
  };

  Task<CompileOutcome> Work(int64_t budget, Meter& meter) {
    ++begun_;
    Holding held(meter);
    held.Set(kHeldBytes);
    while (meter.steps() < std::min(kSteps, budget)) {
      if (interruption_) std::exchange(interruption_, nullptr)();
      co_await Spend(meter, 100);
    }
    co_return CompileOutcome{.count = budget >= kSteps ? "2a" : ""};
  }

  CircuitCache cache_{1 << 20, nullptr, kHeldBytes};
  int begun_ = 0;
  std::function<void()> interruption_;
};

TEST_F(SharedCompilation, GoesOnWhereACallerLeftIt) {
  Caller(*this, kSteps).Turn(4000);
  EXPECT_EQ(cache_.stats().bytes, kHeldBytes);
  Caller retry(*this, kSteps);
  EXPECT_EQ(retry.Finish().count, "2a");
  EXPECT_EQ(retry.meter.steps(), kSteps - 4000);
  EXPECT_EQ(begun_, 1);
}

TEST_F(SharedCompilation, IsDroppedIfThePausedOnesHoldTooMuch) {
  Caller(*this, kSteps).Turn(4000);
  Caller(*this, 2 * kSteps).Turn(4000);
  EXPECT_EQ(begun_, 2);
  EXPECT_EQ(cache_.stats().bytes, kHeldBytes);
}

TEST_F(SharedCompilation, IsDroppedWithItsLastSubject) {
  cache_.Retain({});
  Caller(*this, kSteps).Turn(4000);
  cache_.Maintain(std::chrono::system_clock::now(), std::chrono::hours(1));
  EXPECT_EQ(cache_.stats().bytes, kHeldBytes);
  cache_.Release({});
  cache_.Maintain(std::chrono::system_clock::now(), std::chrono::hours(1));
  EXPECT_EQ(cache_.stats().bytes, 0);
}

TEST_F(SharedCompilation, IsDroppedAfterAMinuteWithNoCaller) {
  Caller(*this, kSteps).Turn(4000);
  const auto now = std::chrono::system_clock::now();
  cache_.Maintain(now, {});
  EXPECT_EQ(cache_.stats().bytes, kHeldBytes);
  cache_.Maintain(now + std::chrono::minutes(1), {});
  EXPECT_EQ(cache_.stats().bytes, 0);
}

TEST_F(SharedCompilation, ACallerSleepsWhileAnotherRunsItAndSeesItsSteps) {
  Caller runner(*this, kSteps);
  Caller sleeper(*this, kSteps);
  interruption_ = [&] { std::jthread([&] { EXPECT_FALSE(sleeper.Turn(100)); }); };
  runner.Finish();
  EXPECT_TRUE(sleeper.meter.asleep());
  EXPECT_EQ(sleeper.wakings, 1);
  EXPECT_EQ(sleeper.Finish().count, "2a");
  EXPECT_EQ(sleeper.meter.steps(), kSteps);
  EXPECT_EQ(cache_.stats().awaited_steps, kSteps);
  EXPECT_EQ(cache_.stats().compiled, 1);
}

TEST_F(SharedCompilation, AnExceptionEndsOnlyTheCallerThatRanIt) {
  Caller unlucky(*this, kSteps);
  Caller other(*this, kSteps);
  other.Turn(1000);
  interruption_ = [] { throw std::bad_alloc(); };
  EXPECT_THROW(unlucky.Finish(), std::bad_alloc);
  EXPECT_EQ(other.Finish().count, "2a");
  EXPECT_EQ(cache_.stats().failed, 0);
}

TEST_F(SharedCompilation, EachCallerKeepsToItsOwnBudget) {
  Caller patient(*this, kSteps);
  patient.Turn(100);
  Caller hasty(*this, 1000);
  while (!hasty.Turn(100)) continue;
  EXPECT_FALSE(hasty.task.Take().succeeded());
  EXPECT_LE(hasty.meter.steps(), 1000);
  EXPECT_TRUE(patient.Finish().succeeded());
  EXPECT_EQ(begun_, 1);
}

TEST_F(SharedCompilation, ASmallerBudgetDoesNotFailALargerOne) {
  Caller hasty(*this, 1000);
  hasty.Turn(100);
  EXPECT_TRUE(Caller(*this, kSteps).Finish().succeeded());
  EXPECT_FALSE(hasty.Finish().succeeded());
}

class CircuitFileTest : public testing::Test {
 protected:
  // The rows of "0 or 65", with all other columns false.
  static CompileOutcome Example() {
    CircuitBuilder builder(66);
    const auto product = [&](bool first) {
      builder.Open();
      builder.AddValue(0, first);
      builder.AddFalse(1, 65);
      first ? builder.AddFreeColumn(65) : builder.AddValue(65, true);
      return builder.Close();
    };
    const Product low = product(false);
    const Product root = builder.Either(0, low, product(true));
    return {.circuit = std::make_shared<Circuit>(std::move(builder).Finish(root)),
            .width = 1,
            .enough_steps = 1234,
            .spent_steps = 1000};
  }

  std::string BytesOf(const CompileOutcome& outcome) const {
    std::filesystem::remove(path_);
    OpenedFile file = OpenedFile::Create(path_).value();
    EXPECT_TRUE(WriteOutcome(key_, outcome, file).ok());
    return ReadFile(path_).value();
  }

  std::optional<CompileOutcome> Parse(const std::string& bytes, const CircuitKey& key) {
    std::ofstream(path_) << bytes;
    OpenedFile file = OpenedFile::ToRead(path_).value();
    return ReadOutcome(key, file, meter_).Finish();
  }

  const Scratch scratch_;
  const std::string path_ = scratch_.path() + "/file";
  const CircuitKey key_{{1}, {2}};
  Meter meter_;
};

// If this fails, the format needs a new version.
TEST_F(CircuitFileTest, IsAsTheSample) {
  const std::string sample = ReadFile(SAMPLE_DIR "/../sample.circuit").value();
  EXPECT_EQ(BytesOf(Example()), sample);
  EXPECT_EQ(StoredBytes(Example()), sample.size());
  const CompileOutcome read = Parse(sample, key_).value_or(CompileOutcome());
  ASSERT_TRUE(read.circuit);
  EXPECT_EQ(CountRows(*read.circuit, meter_).Finish(), 3);
  EXPECT_EQ(BytesOf(read), sample);
  EXPECT_FALSE(Parse(sample, {{1}, {3}}));
}

TEST_F(CircuitFileTest, IsRefusedAfterAnyDamage) {
  const std::string whole = BytesOf(Example());
  for (size_t i = 0; i < whole.size(); ++i) {
    std::string damaged = whole;
    damaged[i] ^= 4;
    EXPECT_FALSE(Parse(damaged, key_)) << i;
    EXPECT_FALSE(Parse(whole.substr(0, i), key_)) << i;
  }
  EXPECT_FALSE(Parse(whole + '\0', key_));
}

TEST_F(CircuitFileTest, IsWellFormedOrRefusedEvenIfItsChecksumFits) {
  const std::string whole = BytesOf(Example());
  for (size_t i = 0; i < whole.size() - sizeof(Digest); ++i) {
    for (const int bit : {1, 0x80}) {
      std::string forged = whole.substr(0, whole.size() - sizeof(Digest));
      forged[i] = static_cast<char>(forged[i] ^ bit);
      const Digest checksum = Sha256(forged);
      forged.append(checksum.begin(), checksum.end());
      const CompileOutcome read = Parse(forged, key_).value_or(CompileOutcome());
      EXPECT_TRUE(!read.circuit || IsWellFormed(*read.circuit)) << i;
    }
  }
}

}  // namespace
}  // namespace modelstream
