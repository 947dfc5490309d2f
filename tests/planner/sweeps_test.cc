// Rankings by large costs that fill many piles. The property suite's theories are too small for
// that.

#include <gmock/gmock.h>

#include <algorithm>

#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

// Shapes that mislead the guess at the next ceiling.
enum class Spread { kEven, kNearlyEqual, kFewValues, kDoubling, kHalving, kTwoScales };
constexpr Spread kSpreads[] = {Spread::kEven,     Spread::kNearlyEqual, Spread::kFewValues,
                               Spread::kDoubling, Spread::kHalving,     Spread::kTwoScales};

// For up to 30 variables.
Ranking SpreadCosts(Spread spread, Var num_vars, Dice& dice) {
  const auto cost = [&](Var var) -> int64_t {
    switch (spread) {
      case Spread::kEven:
        return dice.Between(1, 1'000'000);
      case Spread::kNearlyEqual:
        return dice.Between(1'000'000'000, 1'000'000'020);
      case Spread::kFewValues:
        return var < 2 ? 1000 + var : dice.Pick<int64_t>({0, 0, 1000, 77'777});
      case Spread::kDoubling:
        return int64_t{1} << var;
      case Spread::kHalving:
        return int64_t{1} << (60 - 2 * var);
      case Spread::kTwoScales:
        break;
    }
    return var % 3 == 0 ? (int64_t{1} << 58) + var : dice.Between(0, 9);
  };
  Ranking ranking{.weights = std::vector<LiteralCost>()};
  for (Var var = 0; var < num_vars; ++var)
    ranking.weights->push_back({Lit(var, dice.OneIn(2)), cost(var)});
  return ranking;
}

TEST(Sweeps, NeitherTheMemoryNorACursorChangesTheRowsOrTheirOrder) {
  constexpr Var kVariables = 13;
  for (int seed = 0; seed < 90 && !HasFailure(); ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    Dice dice(seed);
    const Theory theory{.formula = RandomThreeCnf(kVariables, dice.Between(0, 12), dice)};
    Driver driver(theory, seed);
    driver.largest_batch = dice.Pick<int64_t>({7, 1000});
    ListingRequest request{driver.Whole("circuit"),
                           SpreadCosts(kSpreads[seed % std::size(kSpreads)], kVariables, dice)};
    const Outcome whole = driver.List(request);
    EXPECT_THAT(whole.plan.reason, HasSubstr("swept"));
    EXPECT_EQ(Sorted(whole.lines), Expected(theory, request.query, request.selection));
    EXPECT_TRUE(std::ranges::is_sorted(whole.lines, std::less(), &Line::cost));
    EXPECT_LE(whole.max_delay, whole.plan.delay_bound.value());

    driver.limits.stream_bytes = 20'000;
    const auto& [cursor, sent] = whole.cursors[whole.cursors.size() / 2];
    request.cursor = cursor;
    const Outcome rest = driver.List(request);
    EXPECT_TRUE(std::ranges::equal(rest.lines, std::span(whole.lines).subspan(sent)))
        << rest.status;
    EXPECT_LE(rest.max_delay, rest.plan.delay_bound.value());
  }
}

TEST(Sweeps, TheDelayDoesNotGrowWithTheRows) {
  constexpr Var kVariables = 30;
  constexpr int64_t kRows = 200'000;
  for (const Spread spread : kSpreads) {
    SCOPED_TRACE(static_cast<int>(spread));
    Dice dice(1);
    Driver driver(Theory{Formula{.num_vars = kVariables}});
    const Outcome outcome =
        driver.List({driver.Whole(), SpreadCosts(spread, kVariables, dice), kRows});
    ASSERT_EQ(outcome.lines.size(), kRows) << outcome.status;
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value());
    EXPECT_LT(*outcome.plan.delay_bound, kRows) << "less than one sweep takes";
    EXPECT_LT(outcome.steps, 150 * kRows);
  }
}

TEST(Sweeps, ABoundAboveEveryRowEndsTheStreamAtOnce) {
  Dice dice(1);
  Driver driver(Theory{Formula{.num_vars = 30}});
  driver.most_steps = 100'000;
  Ranking ranking = SpreadCosts(Spread::kEven, 30, dice);
  ranking.min_cost = 30'000'001;
  EXPECT_TRUE(driver.List({driver.Whole(), ranking}).complete);
}

TEST(Sweeps, AtTheMemoryLimitTheyGoOnWithinTheirBound) {
  Dice dice(1);
  Driver driver(Theory{Formula{.num_vars = 30}});
  driver.limits.stream_bytes = 100'000;
  const Outcome outcome = driver.List({driver.Whole(), SpreadCosts(Spread::kEven, 30, dice)});
  EXPECT_TRUE(absl::IsResourceExhausted(outcome.status)) << outcome.status;
  EXPECT_GT(outcome.lines.size(), 100'000) << "less than a byte for each";
  EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value());
}

}  // namespace
}  // namespace modelstream::testing
