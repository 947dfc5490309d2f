// Samples without repeats and by weight. Every seed is fixed, so no test can fail by chance later.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using Odds = std::map<std::string, double>;

// Pearson's statistic, in standard deviations above what these odds give. They need not add up
// to 1.
double Misfit(const std::vector<std::string>& draws, const Odds& odds) {
  Odds counts;
  for (const std::string& draw : draws) ++counts[draw];
  double total = 0;
  for (const auto& [key, weight] : odds) total += weight;
  double statistic = 0;
  for (const auto& [key, weight] : odds) {
    const double expected = weight / total * draws.size();
    statistic += std::pow(counts[key] - expected, 2) / expected;
  }
  if (counts.size() > odds.size()) return HUGE_VAL;
  return (statistic - (odds.size() - 1)) / std::sqrt(2.0 * odds.size());
}

double WeightOfRow(const std::string& bits, const Weighting& weighting, const Columns& columns) {
  double product = 1;
  for (const auto& [var, by_value] : weighting)
    product *= by_value[bits[columns.of(var)] == '1' ? 1 : 0].value();
  return product;
}

TEST(DistinctSample, GivesEachRowOnceInPagesOfAnySize) {
  const std::vector<Family> families = {Family::kGeneral, Family::kGates, Family::kNetwork};
  for (int seed = 0; seed < NumSeeds() / 4 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Theory theory = RandomTheory(dice.Pick(families), dice);
    const Query query = RandomQuery(theory, dice);
    std::vector<Line> rows = Expected(theory, query, Everything());
    Sampling goal{.seed = static_cast<uint64_t>(seed), .distinct = true};
    if (dice.OneIn(2)) {
      Weighting& weighting = goal.weighting.emplace();
      const auto any = [&] { return Weight::Typed(dice.Pick<double>({0, 0.5, 1, 1, 3, 7, 1e-9})); };
      for (const Var var : query.columns.vars().first(std::min<size_t>(query.columns.size(), 6)))
        weighting.push_back({var, {any(), any()}});
      const size_t dropped = std::erase_if(rows, [&](const Line& row) {
        return WeightOfRow(row.bits, weighting, query.columns) == 0;
      });
      if (dropped > 0 && rows.empty()) {
        EXPECT_TRUE(absl::IsFailedPrecondition(Driver(theory).List({query, goal}).status));
        continue;
      }
    }
    const Outcome whole = Driver(theory).List({query, goal});
    ASSERT_TRUE(whole.status.ok()) << whole.status;
    EXPECT_TRUE(whole.complete);
    EXPECT_EQ(Sorted(whole.lines), rows);

    auto [cursor, rows_before] = dice.Pick(whole.cursors);
    std::vector<Line> lines(whole.lines.begin(), whole.lines.begin() + rows_before);
    for (bool complete = false; !complete;) {
      const Outcome page =
          Driver(theory, seed).List({query, goal, dice.Between(0, 2 + rows.size() / 2), cursor});
      ASSERT_TRUE(page.status.ok()) << page.status;
      lines.insert(lines.end(), page.lines.begin(), page.lines.end());
      cursor = page.cursor;
      complete = page.complete;
    }
    EXPECT_EQ(lines, whole.lines);
  }
}

// For each seed, the first draws as one word.
std::vector<std::string> Openings(Driver& driver, Sampling goal, int draws, int seeds) {
  std::vector<std::string> openings(seeds);
  for (std::string& opening : openings) {
    ++goal.seed;
    for (const Line& line : driver.List({driver.Whole(), goal, draws}).lines) opening += line.bits;
  }
  return openings;
}

TEST(DistinctSample, MakesEveryOrderOfAFewRowsEquallyLikely) {
  for (const char* text : {"p cnf 1 0\n", "p cnf 2 1\n1 2 0\n", "p cnf 3 2\n1 2 0\n1 3 0\n"}) {
    Driver driver(text);
    std::vector<std::string> rows = BitsOf(driver.List({driver.Whole()}));
    Odds orders;
    do {
      std::string order;
      for (const std::string& row : rows) order += row;
      orders[order] = 1;
    } while (std::ranges::next_permutation(rows).found);
    EXPECT_LT(Misfit(Openings(driver, {.distinct = true}, 5, 2400), orders), 4) << text;
  }
}

TEST(DistinctSample, IsUniformAndUncorrelatedAmongHugeCounts) {
  for (const char* text : {"p cnf 64 1\n1 2 0\n", "p cnf 300 1\n1 2 0\n"}) {
    Driver driver(text);
    const Outcome outcome = driver.List({driver.Whole(), Sampling{.distinct = true}, 4000});
    EXPECT_EQ(std::set(outcome.lines.begin(), outcome.lines.end()).size(), 4000);
    const auto ends = [](const Line& line) { return line.bits.substr(0, 2) + line.bits.back(); };
    std::vector<std::string> pairs;
    for (size_t i = 0; i + 1 < outcome.lines.size(); i += 2)
      pairs.push_back(ends(outcome.lines[i]) + ends(outcome.lines[i + 1]));
    const std::vector<std::string> possible = {"010", "011", "100", "101", "110", "111"};
    Odds odds;
    for (const std::string& first : possible) {
      for (const std::string& second : possible) odds[first + second] = 1;
    }
    EXPECT_LT(Misfit(pairs, odds), 4) << text;
  }
}

TEST(DistinctSample, RefusesToGoOnInAnotherCircuit) {
  Driver driver("p cnf 3 1\n1 2 3 0\n");
  ListingRequest request{driver.Whole(), Sampling{.distinct = true}, 2};
  request.cursor = driver.List(request).cursor;
  Position position = driver.PositionOf(request);
  ++position.remainder.replay.checksum;
  request.cursor = driver.CursorFor(request, position);
  EXPECT_TRUE(absl::IsFailedPrecondition(driver.List(request).status));
}

class WeightedSample : public ::testing::Test {
 protected:
  WeightedSample() {
    for (const std::string& row : BitsOf(driver_.List({driver_.Whole()}))) {
      const double weight = WeightOfRow(row, weighting_, driver_.Whole().columns);
      if (weight > 0) odds_[row] = weight;
    }
  }

  Driver driver_{"p cnf 4 2\n1 2 0\n1 3 0\n"};
  const Weighting weighting_ = {{0, {Weight::Typed(0.7), Weight::Typed(0.3)}},
                                {2, {Weight::Typed(2), Weight::Typed(1)}},
                                {3, {Weight::Typed(0.1), Weight::Typed(0)}}};
  Odds odds_;
};

TEST_F(WeightedSample, DrawsInProportionAndResumes) {
  ListingRequest request{driver_.Whole(), Sampling{.weighting = weighting_}, 20'000};
  const Outcome whole = driver_.List(request);
  EXPECT_LT(Misfit(BitsOf(whole), odds_), 4);
  const auto [cursor, rows_before] = whole.cursors[whole.cursors.size() / 2];
  request.cursor = cursor;
  request.limit = 20'000 - rows_before;
  EXPECT_EQ(driver_.List(request).lines,
            std::vector(whole.lines.begin() + rows_before, whole.lines.end()));
  request.selection = Sampling();
  EXPECT_TRUE(absl::IsInvalidArgument(driver_.List(request).status));
}

TEST_F(WeightedSample, DrawsWithoutRepeatsInProportionToWhatIsLeft) {
  double total = 0;
  for (const auto& [row, weight] : odds_) total += weight;
  Odds pairs;
  for (const auto& [first, weight] : odds_) {
    for (const auto& [second, next] : odds_) {
      if (first != second) pairs[first + second] = weight * next / (total - weight);
    }
  }
  const Sampling goal{.distinct = true, .weighting = weighting_};
  EXPECT_LT(Misfit(Openings(driver_, goal, 2, 3000), pairs), 4);
}

TEST_F(WeightedSample, DoesNotUnderflow) {
  Driver driver("p cnf 100 0\n");
  Weighting tiny;
  for (Var var = 0; var < 100; ++var)
    tiny.push_back({var, {Weight::Typed(3e-300), Weight::Typed(1e-300)}});
  std::vector<std::string> bits;
  for (const Line& line : driver.List({driver.Whole(), Sampling{.weighting = tiny}, 100}).lines) {
    for (const char bit : line.bits) bits.emplace_back(1, bit);
  }
  EXPECT_EQ(bits.size(), 10'000);
  EXPECT_LT(Misfit(bits, {{"0", 3}, {"1", 1}}), 4);
}

}  // namespace
}  // namespace modelstream::testing
