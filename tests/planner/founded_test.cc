// The search for minimal models, on theories large enough for it to learn, jump and forget.

#include <gmock/gmock.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

TEST(Founded, AgreesWithTheMinimisedCircuit) {
  size_t rows = 0;
  for (int seed = 0; seed < 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    Dice dice(seed);
    const Var num_vars = dice.Between(15, 36);
    Theory theory{.formula = RandomThreeCnf(num_vars, dice.Between(num_vars, 3 * num_vars), dice)};
    for (int64_t i = dice.Between(0, num_vars / 2); i > 0; --i) {
      std::vector<Lit> pair = dice.Lits(2, num_vars);
      theory.formula.AddClause(pair);
    }
    Minimality goal{.maximal = dice.OneIn(3)};
    const bool has_given = dice.OneIn(3);
    for (Var var = 0; var < num_vars; ++var) {
      (has_given && dice.OneIn(6) ? goal.given : goal.over).push_back(var);
    }
    goal.containing = dice.Lits(dice.Between(0, 2), num_vars);
    std::ranges::sort(goal.containing);

    Driver driver(theory, seed);
    const Outcome searched = driver.List({driver.Whole("search"), goal});
    const Outcome compiled = driver.List({driver.Whole("circuit"), goal});
    ASSERT_TRUE(searched.complete && compiled.complete) << searched.status << compiled.status;
    EXPECT_EQ(BitsOf(searched), BitsOf(compiled));
    rows += searched.lines.size();
  }
  EXPECT_GT(rows, 1000);
}

// Three colours on a ring: every model is minimal, and blocking each would slow the next.
TEST(Founded, TheStepsForARowDoNotGrowWithTheRows) {
  constexpr int kVertices = 40;
  std::string text = "p cnf 120 160\n";
  for (int first = 1; first < 3 * kVertices; first += 3) {
    absl::StrAppend(&text, first, " ", first + 1, " ", first + 2, " 0\n");
    for (int var = first; var < first + 3; ++var) {
      absl::StrAppend(&text, -var, " ", -((var + 2) % (3 * kVertices) + 1), " 0\n");
    }
  }
  Driver driver(text);
  const Query query = driver.Whole("search");
  const int64_t few = driver.List({query, Over(query), 5000}).steps;
  const Outcome many = driver.List({query, Over(query), 50'000});
  EXPECT_EQ(many.lines.size(), 50'000);
  EXPECT_LT(many.steps, 11 * few);
}

TEST(Founded, ALongClauseTakesLinearWorkForARow) {
  constexpr int kLength = 1000;
  std::string text = "p cnf 1001 3\n-1 -2 1001 0\n-1001 1 3 0\n";
  for (int var = 1; var <= kLength; ++var) absl::StrAppend(&text, var, " ");
  Driver driver(text + "0\n");
  const Query query = driver.Whole("search");
  const Outcome outcome = driver.List({query, Over(query)});
  EXPECT_EQ(outcome.lines.size(), kLength);
  EXPECT_LT(outcome.steps, 30 * kLength * kLength);
}

// A feature needs its parent and one of its children. Nothing needs the tree, so none of its
// countless configurations is in a minimal model.
TEST(Founded, AWholeSubtreeIsRuledOutAtOnce) {
  constexpr int kFeatures = 400;
  std::string text = "p cnf 402 0\n401 402 0\n-1 401 402 0\n";
  for (int feature = 2; feature <= kFeatures; ++feature) {
    absl::StrAppend(&text, -feature, " ", feature / 2, " 0\n");
    if (feature % 2 == 1)
      absl::StrAppend(&text, -(feature / 2), " ", feature - 1, " ", feature, " 0\n");
  }
  Driver driver(text);
  driver.most_steps = 2'000'000;
  const Query query = driver.Whole("search");
  const Outcome outcome = driver.List({query, Over(query)});
  EXPECT_TRUE(outcome.complete);
  EXPECT_EQ(outcome.lines.size(), 2);
}

}  // namespace
}  // namespace modelstream::testing
