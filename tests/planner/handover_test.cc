// Streams that begin on a polynomial engine and go on from a circuit, and what their headers say.

#include <gmock/gmock.h>

#include "server/planner/split.h"
#include "tests/planner/driver.h"
#include "tests/planner/tractable_theories.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

TEST(Handover, TheFirstRowsOfAHornTheoryDoNotWaitForACircuit) {
  for (const Selection& selection :
       {Selection(Everything()), Selection(Ranking()), Selection(RandomCosts(400, 1, 1'000'000))}) {
    Driver driver(Theory{TangledHorn(400, true)});
    driver.largest_batch = 1;
    driver.most_steps = 3'000'000;
    const Outcome outcome = driver.List({driver.Whole(), selection});
    EXPECT_EQ(outcome.plan.guarantee, Guarantee::kPolynomial);
    EXPECT_GT(outcome.lines.size(), 10);
    EXPECT_LT(outcome.max_delay, 1'000'000);
  }
}

TEST(Handover, TheCircuitTakesOverFromMarking) {
  constexpr int64_t kRows = 300'000;
  Driver driver(Theory{Requirements(60)});
  driver.limits.steps_before_cheap_row = 0;
  const Outcome by_marking = driver.List({driver.Whole("marking"), Everything(), kRows});
  const Outcome handed = driver.List({driver.Whole(), Everything(), kRows});
  EXPECT_EQ(handed.plan.engine, "marking");
  EXPECT_LT(handed.steps, by_marking.steps / 2);
  const std::vector<std::string> rows = BitsOf(handed);
  EXPECT_EQ(std::ranges::adjacent_find(rows), rows.end());
  EXPECT_EQ(rows.size(), kRows);
}

TEST(Handover, TheCircuitTakesOverARankingAndItsCursors) {
  constexpr int64_t kRows = 50'000;
  for (const int64_t dearest : {1, 1'000'000}) {
    Driver driver(Theory{Requirements(200)});
    driver.limits.steps_before_cheap_row = 0;
    ListingRequest request{driver.Whole("horn"), RandomCosts(200, 1, dearest), kRows};
    const Outcome by_horn = driver.List(request);
    request.query.engine.clear();
    const Outcome handed = driver.List(request);
    EXPECT_EQ(handed.plan.engine, "horn");
    EXPECT_LT(handed.steps, by_horn.steps / 2);
    EXPECT_EQ(CostsOf(handed), CostsOf(by_horn));

    request.cursor = handed.cursor;
    const Outcome resumed = driver.List(request);
    EXPECT_EQ(resumed.plan.engine, "circuit");
    EXPECT_EQ(resumed.plan.guarantee, Guarantee::kPolynomial);
  }
}

// Each region of the engine `marking`'s path through it is one row. The free variables come first.
Theory Chain(Var length, Var num_free = 0) {
  Theory chain;
  chain.formula.num_vars = num_free + length;
  for (Var var = num_free + 1; var < num_free + length; ++var)
    chain.formula.clauses.Add({Lit(var - 1, false), Lit(var, true)});
  return chain;
}

TEST(Handover, MarkingLeavesTheCircuitFewSmallRegions) {
  const Outcome by_circuit = Driver(Chain(8000)).List({Driver(Chain(8000)).Whole("circuit")});
  Driver driver(Chain(8000));
  const Outcome handed = driver.List({driver.Whole()});
  EXPECT_EQ(handed.lines.size(), 8001);
  EXPECT_LT(handed.steps, 2 * by_circuit.steps);
}

TEST(Handover, TheCircuitGetsPastSmallRegionsToLargeOnes) {
  Driver driver(Chain(300, 9));
  driver.limits.steps_before_cheap_row = 0;
  const Outcome by_marking = driver.List({driver.Whole("marking")});
  const Outcome handed = driver.List({driver.Whole()});
  EXPECT_EQ(BitsOf(handed), BitsOf(by_marking));
  EXPECT_LT(handed.steps, by_marking.steps);
}

TEST(Handover, ASplitWithASmallLimitDoesNotWaitForACircuit) {
  Driver driver(Theory{TangledHorn(400, true)});
  EXPECT_TRUE(driver
                  .Finish(Split(driver.subject(), driver.Whole(), Everything(), 4, false,
                                driver.limits, driver.meter, 10))
                  .ok());
  EXPECT_LT(driver.meter.steps(), 1'000'000);
}

TEST(Handover, ALongPathDoesNotCostAPassForEachRegion) {
  constexpr Var kLength = 4000;
  Driver driver(Chain(kLength));
  const Outcome fresh = driver.List({driver.Whole("circuit")});
  const Outcome first = driver.List({driver.Whole("marking"), Everything(), 1});
  const Outcome rest = driver.List({driver.Whole("circuit"), Everything(), {}, first.cursor});
  EXPECT_EQ(rest.lines.size(), kLength);
  // A pass takes some tens of steps for each variable.
  EXPECT_LT(rest.steps, int64_t{2} * kLength * kLength);
  EXPECT_LT(rest.plan.delay_bound.value(), 100 * fresh.plan.delay_bound.value());
}

TEST(Handover, EmptyRegionsOfAPathAreSkippedTogether) {
  constexpr Var kLength = 2000;
  Theory theory;
  theory.formula.num_vars = 2 * kLength;
  // The second half is free. Each variable of the first is false, but not by propagation.
  GuidingPath path;
  for (Var var = 0; var < kLength; ++var) {
    theory.formula.clauses.Add({Lit(var, false), Lit(kLength + var, true)});
    theory.formula.clauses.Add({Lit(var, false), Lit(kLength + var, false)});
    path.Push(Lit(var, var + 1 == kLength), /*open=*/var + 1 < kLength);
  }
  Driver driver(std::move(theory));
  ListingRequest request{driver.Whole("circuit"), Everything(), 1};
  driver.List(request);
  const Outcome fresh = driver.List(request);
  request.cursor = driver.CursorFor(request, {.paths = {path}});
  const Outcome resumed = driver.List(request);
  EXPECT_TRUE(resumed.complete);
  EXPECT_LT(resumed.steps, 4 * fresh.steps);
}

TEST(Header, ACircuitThatTheSessionHasDoesNotChangeIt) {
  for (const Selection& selection :
       {Selection(Everything()), Selection(Everything{.cubes = true}), Selection(Ranking())}) {
    Driver driver(Theory{TangledHorn(40, true)});
    const auto list = [&](const std::string& engine, int64_t steps) {
      driver.limits.compile_steps = steps;
      return driver.List({driver.Whole(engine), selection, 10'000}).plan;
    };
    const Plan fresh = list("", 20'000);
    ASSERT_EQ(list("circuit", 1'000'000'000).guarantee, Guarantee::kAfterCompilation);
    const Plan warm = list("", 20'000);
    EXPECT_NE(warm.engine, "circuit");
    EXPECT_EQ(warm.guarantee, Guarantee::kPolynomial);
    EXPECT_EQ(warm.reason, fresh.reason);
    EXPECT_EQ(warm.delay_bound, fresh.delay_bound);
  }
}

TEST(Header, RowsThatABoundOnTheCostDropsAreNotRowsForTheDelay) {
  Driver driver(Theory{TangledHorn(100, true)});
  Ranking ranking;
  ranking.min_cost = 3;
  const Outcome outcome = driver.List({driver.Whole("horn"), ranking, 1});
  EXPECT_EQ(outcome.plan.guarantee, Guarantee::kNone);
  EXPECT_GT(outcome.max_delay, outcome.steps * 9 / 10);
}

TEST(Header, SmallCostsSkipToABoundWhetherOrNotThatIsRequired) {
  for (const bool required : {false, true}) {
    Driver driver(Theory{Clusters(200)});
    Query query = driver.Whole();
    query.require_polynomial = required;
    Ranking ranking;
    ranking.min_cost = 100;
    const Outcome outcome = driver.List({query, ranking, 10});
    EXPECT_EQ(outcome.plan.guarantee, Guarantee::kPolynomial) << outcome.status;
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value_or(0));
  }
}

TEST(Header, AResumedRankingAllowsForTheRowsThatItMakesAgain) {
  Driver driver(Theory{Clusters(200)});
  ListingRequest request{driver.Whole(), RandomCosts(200, 1, 1'000'000), 100'000};
  const Outcome first = driver.List(request);
  request.cursor = first.cursor;
  request.limit = 1;
  const Outcome resumed = driver.List(request);
  EXPECT_THAT(resumed.plan.reason, HasSubstr("made again"));
  EXPECT_GT(resumed.max_delay, first.plan.delay_bound.value());
  EXPECT_LE(resumed.max_delay, resumed.plan.delay_bound.value());
}

}  // namespace
}  // namespace modelstream::testing
