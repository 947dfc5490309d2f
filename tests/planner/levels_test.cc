// Rankings with levels so large that their rows come from tables. The property suite's theories are
// too small for that.

#include <gmock/gmock.h>

#include <algorithm>

#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

constexpr Var kLooseVariables = 14;

// Soft clauses add columns that are not reported.
Theory LooseTheory(Dice& dice) {
  Theory theory{.formula = RandomThreeCnf(kLooseVariables, dice.Between(0, 8), dice)};
  for (int64_t i = dice.Between(-2, 2); i > 0; --i) {
    std::vector<Lit> clause = dice.Lits(2, kLooseVariables);
    theory.AddSoftClause(clause, dice.Between(1, 2));
  }
  return theory;
}

TEST(Levels, TablesChangeNeitherTheRowsNorTheirOrder) {
  for (int seed = 0; seed < 40 && !HasFailure(); ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    Dice dice(seed);
    Theory theory = LooseTheory(dice);
    const int64_t dearest = dice.Pick<int64_t>({1, 1, 3, 12});
    for (Var var = 0; var < kLooseVariables; ++var) {
      std::vector<Lit> unit = {Lit(var, dice.OneIn(2))};
      theory.AddSoftClause(unit, dice.Between(dice.OneIn(8) ? 0 : 1, dearest));
    }
    Driver driver(theory, seed);
    driver.largest_batch = dice.Pick<int64_t>({7, 1000});
    ListingRequest request{driver.Whole("circuit"), Ranking()};
    const Outcome whole = driver.List(request);
    EXPECT_EQ(Sorted(whole.lines), Expected(theory, request.query, request.selection));
    EXPECT_TRUE(std::ranges::is_sorted(whole.lines, std::less(), &Line::cost));
    EXPECT_LE(whole.max_delay, whole.plan.delay_bound.value());

    // A stream that begins at a later level has made other tables by the time of each row.
    const auto& [cursor, sent] = whole.cursors[whole.cursors.size() / 2];
    request.cursor = cursor;
    EXPECT_TRUE(
        std::ranges::equal(driver.List(request).lines, std::span(whole.lines).subspan(sent)));
  }
}

TEST(Levels, ALargeLevelTakesAFewStepsARowAtAnyWidth) {
  for (const size_t variables : {70, 130, 330, 450}) {
    Driver driver("p cnf " + std::to_string(variables) + " 0\n");
    const Outcome outcome = driver.List({driver.Whole(), Ranking{.min_cost = 4}, 50'000});
    const std::vector<std::string> rows = BitsOf(outcome);
    ASSERT_EQ(rows.size(), 50'000);
    EXPECT_EQ(std::ranges::adjacent_find(rows), rows.end());
    EXPECT_TRUE(std::ranges::all_of(
        rows, [](const std::string& row) { return std::ranges::count(row, '1') == 4; }));
    EXPECT_LT(outcome.steps, 7 * rows.size()) << variables;
  }
}

TEST(Levels, TheLastOnesTakeLinearWorkForARow) {
  Driver driver("p cnf 300 0\n");
  const Outcome outcome = driver.List({driver.Whole(), Ranking{.min_cost = 298}});
  EXPECT_EQ(outcome.lines.size(), 300 * 299 / 2 + 300 + 1);
  EXPECT_LT(outcome.steps, outcome.lines.size() * 300 * 40);
}

}  // namespace
}  // namespace modelstream::testing
