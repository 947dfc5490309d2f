// Setting up a query is counted in steps, and pauses like any other work.

#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "absl/strings/str_cat.h"
#include "server/rpc/calls/narrator.h"
#include "server/work/sort.h"

namespace modelstream {
namespace {

constexpr int64_t kTurnSteps = 1000;

std::string NamedVariables(int count) {
  std::string text;
  for (int i = 1; i <= count; ++i) absl::StrAppend(&text, "c ", i, " part_", i, "\n");
  return absl::StrCat(text, "p cnf ", count, " 0\n");
}

std::vector<int> Shuffled(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 1);
  std::shuffle(numbers.begin(), numbers.end(), std::mt19937(count));
  return numbers;
}

// A line for each variable.
std::string Lines(int count, const char* before, const char* between) {
  std::string text;
  for (const int i : Shuffled(count)) absl::StrAppend(&text, before, i, between, i % 89 + 1, "\n");
  return text;
}

// Runs a task in short turns. Gives the steps of the longest.
template <typename T>
int64_t LongestTurn(Task<T>& task, Meter& meter) {
  int64_t longest = 0;
  for (bool done = false; !done;) {
    const int64_t before = meter.steps();
    meter.BeginTurn(kTurnSteps);
    done = task.Resume();
    longest = std::max(longest, meter.steps() - before);
  }
  return longest;
}

class SettingUp : public ::testing::Test {
 protected:
  struct Told {
    v1::Header header;
    v1::Summary summary;
    std::vector<v1::Progress> progress;
    int64_t reading = 0;       // steps before there was a listing
    int64_t longest_turn = 0;  // before the header
  };

  void Load(const std::string& text) {
    const auto theory =
        std::make_shared<const Theory>(ReadTheory(text, "", std::nullopt, {}).value().theory);
    const auto session =
        std::make_shared<Session>(SessionInfo{.outline = OutlineOf(*theory)}, theory, circuits_);
    opened_ = {session, {session, &session->subject}};
  }

  // The call seems to be `age` old.
  template <typename Request>
  Told Tell(Request request, std::chrono::seconds age = {}, Timeout timeout = {}) {
    request.mutable_options()->set_limit(1);
    const auto ask = [&](Meter& meter) {
      return ReadQuestion(request, opened_, {options_, meter});
    };
    Narrator narrator(ask, request.options(), options_.engines, timeout, Clock::now() - age);
    Told told;
    while (true) {
      const int64_t before = narrator.meter().steps();
      const auto message = narrator.Next(kTurnSteps, [] { return true; }).value();
      if (narrator.listing() == nullptr) told.reading = narrator.meter().steps();
      if (!told.header.has_plan()) {
        told.longest_turn = std::max(told.longest_turn, narrator.meter().steps() - before);
      }
      if (!message) continue;
      if (message->has_header()) told.header = message->header();
      if (message->has_progress()) told.progress.push_back(message->progress());
      told.summary = message->summary();
      if (message->has_summary()) return told;
    }
  }

  // `fill(count, request)` makes a request whose size grows with the number of variables.
  template <typename Fill>
  void ExpectCountedAndPaused(const Fill& fill) {
    std::vector<int64_t> reading;
    for (const int count : {4000, 16000}) {
      Load(NamedVariables(count));
      v1::EnumerateByWeightRequest request;
      request.mutable_query()->set_engine("horn");
      fill(count, request);
      const Told told = Tell(request);
      reading.push_back(told.reading);
      EXPECT_GT(told.reading, 10 * count);
      EXPECT_GT(told.summary.max_delay_steps(), told.reading);
      // One pass over the variables cannot pause, and nor can the sort of one short run.
      EXPECT_LT(told.longest_turn, 15'000 + 6 * count);
    }
    EXPECT_NEAR(1.0 * reading[1] / reading[0], 4, 1);
  }

  ServerOptions options_;
  CircuitCache circuits_{1 << 24};
  Opened opened_;
};

TEST_F(SettingUp, AFileOfWeights) {
  for (const char* prefix : {"", "part_"}) {
    ExpectCountedAndPaused([&](int count, auto& request) {
      request.mutable_weights()->mutable_document()->set_text(Lines(count, prefix, " "));
    });
  }
}

TEST_F(SettingUp, AFileWhoseLayoutHasToBeInferred) {
  ExpectCountedAndPaused([](int count, auto& request) {
    request.mutable_weights()->mutable_document()->set_text(Lines(count, "part_", ";steel;"));
  });
}

TEST_F(SettingUp, AFileOfComments) {
  ExpectCountedAndPaused([](int count, auto& request) {
    request.mutable_weights()->mutable_document()->set_text(Lines(count, "# ", " ") + "1 5\n");
  });
}

TEST_F(SettingUp, CostsInTheRequest) {
  ExpectCountedAndPaused([](int count, auto& request) {
    for (const int i : Shuffled(count)) {
      auto& cost = *request.mutable_weights()->add_costs();
      cost.mutable_literal()->set_number(i);
      cost.set_cost(i);
    }
  });
}

TEST_F(SettingUp, Probabilities) {
  ExpectCountedAndPaused([](int count, auto& request) {
    auto& given = *request.mutable_likeliest()->mutable_probabilities();
    given.mutable_document()->set_text(Lines(count, "", " 0.0"));
  });
  ExpectCountedAndPaused([](int count, auto& request) {
    for (const int i : Shuffled(count)) {
      auto& given = *request.mutable_likeliest()->mutable_probabilities()->add_literals();
      given.mutable_literal()->set_number(i);
      given.set_probability(0.25);
    }
  });
}

TEST_F(SettingUp, AssumptionsAndPatterns) {
  ExpectCountedAndPaused([](int count, auto& request) {
    for (const int i : Shuffled(count)) request.mutable_query()->add_assumptions()->set_number(-i);
  });
  ExpectCountedAndPaused([](int, auto& request) {
    request.mutable_query()->mutable_projection()->add_names("*t_*1");
  });
}

TEST_F(SettingUp, TheHeadersBoundIncludesIt) {
  Load(NamedVariables(20));
  v1::EnumerateAllRequest request;
  for (int i = 0; i < 20'000; ++i) request.mutable_query()->add_assumptions()->set_number(1);
  const Told told = Tell(request);
  EXPECT_GT(told.summary.max_delay_steps(), 20 * 20'000);
  EXPECT_GE(told.header.plan().delay_bound_steps(), told.summary.max_delay_steps());
}

TEST_F(SettingUp, ProgressAndATimeoutDoNotWaitForIt) {
  using std::chrono::seconds;
  Load(NamedVariables(500));
  v1::EnumerateByWeightRequest request;
  request.mutable_weights()->mutable_document()->set_text(Lines(500, "", " "));
  const Told whole = Tell(request);
  const Told cut = Tell(request, seconds(2), seconds(1));
  ASSERT_EQ(cut.progress.size(), 1);
  EXPECT_EQ(cut.progress[0].phase(), "preparing");
  EXPECT_EQ(cut.summary.end(), v1::END_REASON_TIMEOUT);
  EXPECT_LT(cut.summary.steps(), 2 * kTurnSteps);

  EXPECT_NE(cut.summary.cursor(), "");
  request.mutable_options()->set_cursor(cut.summary.cursor());
  EXPECT_EQ(Tell(request).summary.cursor(), whole.summary.cursor());
  request.mutable_options()->set_cursor(whole.summary.cursor());
  EXPECT_EQ(Tell(request, seconds(2), seconds(1)).summary.cursor(), whole.summary.cursor());
}

TEST_F(SettingUp, ACursorIsRightWhereverTheListingHasPaused) {
  Load(NamedVariables(3000));
  Meter meter;
  v1::EnumerateByWeightRequest request;
  Question asked = ReadQuestion(request, opened_, {options_, meter}).Finish().value();
  Listing first(asked.subject, asked.listing, options_.engines);
  while (first.waiting() == 0) ASSERT_TRUE(first.Advance(kTurnSteps, 1).ok());
  first.Take();
  asked.listing.cursor = first.Cursor();
  Listing resumed(asked.subject, asked.listing, options_.engines);
  while (!resumed.plan()) {
    ASSERT_TRUE(resumed.Advance(kTurnSteps, 1).ok());
    ASSERT_EQ(resumed.Cursor(), asked.listing.cursor);
  }
}

TEST_F(SettingUp, ADerivedTheoryIsChargedByItsSize) {
  Where where;
  where.Add()->set_text("part_1 | part_2");
  std::vector<int64_t> steps;
  for (const int count : {1000, 4000}) {
    Load(NamedVariables(count));
    Meter meter;
    ASSERT_TRUE(OpenSubject(opened_.session, where, options_.reading, meter).ok());
    steps.push_back(meter.steps());
  }
  EXPECT_NEAR(1.0 * steps[1] / steps[0], 4, 0.5);
}

TEST_F(SettingUp, TheHeaderIsTheSameWhenTheSessionHasTheDerivedTheory) {
  Load(NamedVariables(100));
  v1::EnumerateAllRequest request;
  request.mutable_query()->add_where()->set_text("part_1 -> part_2");
  const auto tell = [&] {
    Meter meter;
    const Opened opened =
        OpenSubject(opened_.session, request.query().where(), options_.reading, meter).value();
    Question asked = ReadQuestion(request, opened, {options_, meter}).Finish().value();
    asked.listing.setup_steps = meter.steps();
    Listing listing(asked.subject, asked.listing, options_.engines);
    while (!listing.plan()) EXPECT_TRUE(listing.Advance(kTurnSteps, 1).ok());
    return std::pair(meter.steps(), listing.plan()->delay_bound.value());
  };
  const auto [fresh_steps, fresh_bound] = tell();
  const auto [warm_steps, warm_bound] = tell();
  EXPECT_LT(warm_steps, fresh_steps / 2);
  EXPECT_EQ(warm_bound, fresh_bound);
}

TEST(Classifying, PausesAndLeavesNothingForLater) {
  constexpr int kCount = 8000;
  // Horn once every other variable is negated; and a chain of XORs, as clauses.
  Formula renamable{.num_vars = kCount};
  Formula affine{.num_vars = kCount};
  for (const int i : Shuffled(kCount - 2)) {
    const auto renamed = [](int var, bool head) { return Lit(var, head == (var % 2 == 0)); };
    renamable.clauses.Add({renamed(i - 1, false), renamed(i, false), renamed(i + 1, true)});
    for (int signs = 0; signs < 4; ++signs) {
      affine.clauses.Add(
          {Lit(i - 1, signs % 2 == 1), Lit(i, signs >= 2), Lit(i + 1, signs % 3 == 0)});
    }
  }
  for (const auto& [formula, which] :
       {std::pair(&renamable, Class::kRenamableHorn), std::pair(&affine, Class::kAffine)}) {
    Meter meter;
    Classifier classes(*formula, meter);
    Task<> task = classes.Anticipate(kTractableClasses);
    const int64_t longest = LongestTurn(task, meter);
    const int64_t steps = meter.steps();
    EXPECT_LT(longest, steps / 3);
    EXPECT_TRUE(classes.Is(which));
    EXPECT_EQ(meter.steps(), steps);
  }
}

TEST(Sorting, PausesAndAgreesWithTheLibrary) {
  for (const int count : {0, 1, 1024, 1025, 5000, 30'000}) {
    std::vector<int> items = Shuffled(count);
    for (int& item : items) item /= 3;
    std::vector<int> expected = items;
    std::ranges::sort(expected);
    Meter meter;
    Task<> task = Sort(items, meter);
    EXPECT_LT(LongestTurn(task, meter), 15'000);
    EXPECT_EQ(items, expected);
  }
}

}  // namespace
}  // namespace modelstream
