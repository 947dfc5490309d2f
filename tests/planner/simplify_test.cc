// That each simplification does its job. The property suite shows that none changes the rows.

#include <gmock/gmock.h>

#include "server/simplify/reduce.h"
#include "server/work/race.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// With just these techniques. The variables of the file's projection are shown, or else all.
Reduction ReduceBy(std::initializer_list<bool Techniques::*> enabled, std::string_view text,
                   Keep keep = Keep::kRows) {
  Techniques techniques{false, false, false, false, false, false, false, false};
  for (const auto technique : enabled) techniques.*technique = true;
  Driver driver(text);
  const Theory& theory = driver.theory();
  const Columns columns = theory.projection ? Columns(*theory.projection) : driver.Whole().columns;
  driver.longest_turn = 10;
  return driver.Finish(
      Reduce(theory.formula, columns, keep, Effort::kThorough, techniques, driver.meter));
}

std::vector<std::vector<Lit>> ClausesOf(const Reduction& reduction) {
  std::vector<std::vector<Lit>> clauses;
  for (const auto clause : reduction.formula.clauses)
    clauses.emplace_back(clause.begin(), clause.end());
  std::ranges::sort(clauses);
  return clauses;
}

TEST(Simplify, TheBackboneIsFoundWherePropagationIsBlind) {
  constexpr char kText[] = "p cnf 3 4\n1 2 3 0\n1 2 -3 0\n1 -2 3 0\n1 -2 -3 0\n";
  EXPECT_THAT(ReduceBy({}, kText).fixed, IsEmpty());
  EXPECT_EQ(ReduceBy({&Techniques::backbone}, kText).fixed, Lits({1}));
}

TEST(Simplify, AShownVariableSpeaksForItsEquivalents) {
  const Reduction reduction = ReduceBy(
      {&Techniques::equivalences}, "p cnf 4 4\nc p show 2 3 4 0\n-1 2 0\n-2 -3 0\n3 1 0\n1 4 0\n");
  EXPECT_THAT(ClausesOf(reduction), ElementsAre(Lits({2, 4})));
  ASSERT_EQ(reduction.copies.size(), 1);
  EXPECT_EQ(reduction.copies[0].var, 2);
  EXPECT_EQ(reduction.copies[0].source, Lit::FromDimacs(-2));
}

TEST(Simplify, TwoGatesOnTheSameInputsAreFoundEqual) {
  const Reduction reduction =
      ReduceBy({&Techniques::backbone, &Techniques::equivalences},
               "p cnf 4 6\n-3 1 0\n-3 2 0\n3 -1 -2 0\n-4 1 0\n-4 2 0\n4 -1 -2 0\n");
  EXPECT_EQ(reduction.copies.size(), 1);
}

TEST(Simplify, SubsumptionDropsAndShortens) {
  EXPECT_THAT(
      ClausesOf(ReduceBy({&Techniques::subsumption}, "p cnf 4 3\n1 2 3 0\n1 2 0\n-1 2 4 0\n")),
      ElementsAre(Lits({1, 2}), Lits({2, 4})));
}

TEST(Simplify, VivificationDropsAClauseThatAChainImplies) {
  EXPECT_THAT(
      ClausesOf(ReduceBy({&Techniques::vivification}, "p cnf 4 3\n-1 2 0\n-2 3 0\n-1 3 4 0\n")),
      ElementsAre(Lits({-1, 2}), Lits({-2, 3})));
}

TEST(Simplify, OnlyHiddenVariablesAreResolvedAway) {
  EXPECT_THAT(
      ClausesOf(ReduceBy({&Techniques::resolution}, "p cnf 3 2\nc p show 1 3 0\n-1 2 0\n-2 3 0\n")),
      ElementsAre(Lits({-1, 3})));
  EXPECT_EQ(ClausesOf(ReduceBy({&Techniques::resolution}, "p cnf 3 2\n-1 2 0\n-2 3 0\n")).size(),
            2);
}

TEST(Simplify, GatesOfEachKindAreDefinedButNotOneThatIsImpliedOneWay) {
  const Reduction reduction = ReduceBy({&Techniques::gates},
                                       "p cnf 7 13\nc p show 1 2 3 0\n"
                                       "-4 1 0\n-4 2 0\n4 -1 -2 0\n"
                                       "x 5 4 3 0\n"
                                       "-6 -5 1 0\n6 -5 -1 0\n-6 5 2 0\n6 5 -2 0\n"
                                       "-7 6 0\n-7 1 0\n");
  EXPECT_THAT(std::span(reduction.roles).subspan(3),
              ElementsAre(Role::kDefined, Role::kDefined, Role::kDefined, Role::kHidden));
}

TEST(Simplify, PadoasTestDefinesWhatNoGateShows) {
  // 3 is the exclusive or of 1 and 2, by way of 4 and 5, which may each be either where it is
  // unread.
  constexpr char kText[] =
      "p cnf 5 6\nc p show 1 2 0\n-1 -2 4 0\n1 2 4 0\n-4 -3 0\n-1 2 5 0\n1 -2 5 0\n-5 3 0\n";
  EXPECT_EQ(ReduceBy({&Techniques::gates}, kText).roles[2], Role::kHidden);
  EXPECT_EQ(ReduceBy({&Techniques::gates, &Techniques::padoa}, kText).roles[2], Role::kDefined);
}

TEST(Simplify, ACountKeepsOnlyTheInputsOfACircuit) {
  constexpr char kText[] = "p cnf 5 5\n-1 4 0\n-1 5 0\n1 -4 -5 0\nx 2 1 3 0\n";
  const Reduction reduction = ReduceBy({&Techniques::gates}, kText, Keep::kCount);
  EXPECT_THAT(ClausesOf(reduction), IsEmpty());
  EXPECT_EQ(std::ranges::count(reduction.roles, Role::kShown), 3);
  EXPECT_EQ(std::ranges::count(ReduceBy({&Techniques::gates}, kText).roles, Role::kShown), 5);
}

TEST(Simplify, XorsAreAddedUp) {
  constexpr char kText[] = "p cnf 5 3\nx 1 2 3 0\nx 1 2 3 4 0\n1 5 0\n";
  EXPECT_THAT(ReduceBy({}, kText).fixed, IsEmpty());
  EXPECT_EQ(ReduceBy({&Techniques::xors}, kText).fixed, Lits({-4}));
}

Race<int>::Method Runner(int name, int64_t steps, int64_t bytes = 0,
                         int64_t steps_per_milestone = INT64_MAX) {
  return [=](Meter& meter) -> Task<std::optional<int>> {
    Holding held(meter);
    held.Set(bytes);
    while (meter.steps() < steps) {
      meter.Charge(100);
      if (meter.steps() % steps_per_milestone == 0) meter.PassMilestone();
      co_await meter.Checkpoint();
    }
    co_return name;
  };
}

TEST(Race, AWrongFavouriteCostsOnlyItsShare) {
  Race<int> race;
  race.Enter(3, 0, Runner(1, INT64_MAX));
  race.Enter(1, 0, Runner(2, 1'000'000));
  Meter meter;
  EXPECT_EQ(race.Run({100'000'000, 0}, meter).Finish(), 2);
  EXPECT_NEAR(meter.steps(), 4'000'000, 50'000);
}

TEST(Race, OneThatLagsOnTheSameMilestonesYieldsMostOfItsShare) {
  Race<int> race;
  race.Enter(1, 0, Runner(1, INT64_MAX, 0, /*steps_per_milestone=*/10'000));
  race.Enter(1, 0, Runner(2, 4'000'000, 0, /*steps_per_milestone=*/1000));
  Meter meter;
  EXPECT_EQ(race.Run({100'000'000, 0}, meter).Finish(), 2);
  EXPECT_NEAR(meter.steps(), 5'000'000, 50'000);
}

TEST(Race, KeepsItsBudget) {
  for (const auto& [steps, winner] : {std::pair(500'000, 0), std::pair(5'000'000, 2)}) {
    Race<int> race;
    race.Enter(1, 0, Runner(1, 100'000, /*bytes=*/900));
    race.Enter(1, 0, Runner(2, 1'000'000, /*bytes=*/200));
    Meter meter;
    EXPECT_EQ(race.Run({steps, 1000}, meter).Finish().value_or(0), winner);
    EXPECT_LT(meter.steps(), steps + 10'000);
  }
}

}  // namespace
}  // namespace modelstream::testing
