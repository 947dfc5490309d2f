// The promises about delay and growth, in counted steps.

#include <gmock/gmock.h>

#include "server/planner/count.h"
#include "server/planner/find.h"
#include "tests/planner/driver.h"
#include "tests/planner/tractable_theories.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

constexpr int64_t kRows = 3000;

class PolynomialDelay : public ::testing::TestWithParam<Var> {
 protected:
  // The planner must choose `engine` by itself, and keep the bound in the stream's header. That in
  // turn must be within `steps_per_unit` * variables * size, plus some passes for planning.
  void Check(const Formula& formula, const Selection& selection, const std::string& engine,
             double steps_per_unit) {
    Driver driver(Theory{formula});
    driver.limits.compile_steps = 0;
    Query query = driver.Whole();
    query.require_polynomial = true;
    const Outcome outcome = driver.List({query, selection, kRows});
    ASSERT_TRUE(outcome.status.ok()) << outcome.status;
    EXPECT_EQ(outcome.plan.engine, engine) << outcome.plan.reason;
    EXPECT_EQ(outcome.plan.guarantee, Guarantee::kPolynomial);
    EXPECT_GT(outcome.max_delay, 0);
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value());
    EXPECT_LE(*outcome.plan.delay_bound,
              (steps_per_unit * formula.num_vars + 200) * formula.size());
    rows_ = outcome.lines.size();
  }

  const Var n_ = GetParam();
  size_t rows_ = 0;
};

TEST_P(PolynomialDelay, MarkingOnEachOfItsClasses) {
  for (const Formula& formula : {TangledHorn(n_, true), TangledHorn(n_, false),
                                 Renamed(TangledHorn(n_, true)), TangledTwoCnf(n_, false)}) {
    Check(formula, Everything(), "marking", 2);
    EXPECT_EQ(rows_, kRows);
  }
}

TEST_P(PolynomialDelay, MarkingWithNoRowAtAll) {
  Check(TangledTwoCnf(n_, true), Everything(), "marking", 2);
  EXPECT_EQ(rows_, 0);
}

TEST_P(PolynomialDelay, AffineToItsLastRow) {
  Check(TangledAffine(n_), Everything(), "affine", 1);
  EXPECT_GE(rows_, 256);
  EXPECT_LT(rows_, kRows);
}

TEST_P(PolynomialDelay, HornByWeightInBothDirections) {
  Check(TangledHorn(n_, true), RandomCosts(n_, 0, 1000), "horn", 8);
  EXPECT_EQ(rows_, kRows);
  Check(TangledHorn(n_, false), RandomCosts(n_, 0, 3, /*descending=*/true), "horn", 8);
  EXPECT_EQ(rows_, kRows);
}

TEST_P(PolynomialDelay, TwoXorWithSmallAndLargeCosts) {
  Check(Clusters(n_), RandomCosts(n_, -1, 1), "two-xor", 0.05 * n_);
  EXPECT_EQ(rows_, kRows);
  Check(Clusters(n_), RandomCosts(n_, -1'000'000, 1'000'000, /*descending=*/true), "two-xor", 1);
  EXPECT_EQ(rows_, kRows);
}

TEST_P(PolynomialDelay, MinimalHornWithAndWithoutGivenVariables) {
  Minimality goal;
  for (Var var = 0; var < n_; ++var) goal.over.push_back(var);
  Check(TangledHorn(n_, true), goal, "horn", 12);
  EXPECT_EQ(rows_, 1);
  goal.given.assign(goal.over.begin(), goal.over.begin() + n_ / 2);
  goal.over.erase(goal.over.begin(), goal.over.begin() + n_ / 2);
  Check(TangledHorn(n_, true), goal, "horn", 12);
  EXPECT_EQ(rows_, kRows);
}

INSTANTIATE_TEST_SUITE_P(Sizes, PolynomialDelay, ::testing::Values(200, 400, 800));

TEST(Delay, AnEngineWithoutTheGuaranteeBreaksTheSameBound) {
  Driver driver(Theory{TangledAffine(200)});
  const int64_t bound = driver.List({driver.Whole("affine")}).plan.delay_bound.value();
  driver.most_steps = 10 * bound;
  const Outcome by_oracle = driver.List({driver.Whole("marking")});
  EXPECT_EQ(by_oracle.plan.guarantee, Guarantee::kNone);
  EXPECT_GT(by_oracle.max_delay, bound);
}

TEST(Delay, AtLeastStopsWhereCountingIsHopeless) {
  Driver driver(Theory{TangledHorn(800, true)});
  Query query = driver.Whole();
  query.require_polynomial = true;
  const auto counted =
      driver.Finish(Count(driver.subject(), query, 5000, driver.limits, driver.meter));
  ASSERT_TRUE(counted.ok()) << counted.status();
  EXPECT_GE(counted->count, 5000);
  EXPECT_EQ(counted->plan.guarantee, Guarantee::kPolynomial);
  EXPECT_LT(driver.meter.steps(), 10'000'000);
  EXPECT_THAT(
      driver.Finish(Count(driver.subject(), query, std::nullopt, driver.limits, driver.meter))
          .status()
          .ToString(),
      HasSubstr("#P-hard"));
}

TEST(Delay, AChainOfAMillionImplicationsTakesLinearWork) {
  constexpr Var kLength = 1'000'000;
  Theory theory;
  theory.formula.num_vars = kLength;
  // Against the direction of propagation, which is what makes rescanning quadratic.
  for (Var var = 1; var < kLength; ++var)
    theory.formula.clauses.Add({Lit(var - 1, true), Lit(var, false)});
  const int64_t linear = 40 * theory.formula.size();
  Driver driver(std::move(theory));
  driver.largest_batch = 1;
  driver.longest_turn = linear;
  const Query query = driver.Whole();
  for (const Selection& selection : std::vector<Selection>{Everything(), Over(query)}) {
    const Outcome outcome = driver.List({query, selection, 3});
    EXPECT_EQ(outcome.lines.size(), selection.index() == 0 ? 3 : 1);
    EXPECT_LT(outcome.steps, linear);
  }
  const Outcome ranked = driver.List({query, Ranking(), 3});
  EXPECT_EQ(ranked.lines.back().cost, 2);
  EXPECT_LT(ranked.steps, linear);

  EXPECT_TRUE(driver.Finish(Propagate(driver.subject(), query, true, driver.limits, driver.meter))
                  ->lits.empty());
  Query assumed = query;
  assumed.assumptions = {Lit(kLength - 1, true)};
  EXPECT_EQ(driver.Finish(Propagate(driver.subject(), assumed, false, driver.limits, driver.meter))
                ->lits.size(),
            kLength);
  EXPECT_LT(driver.meter.steps(), linear);
}

TEST(Delay, ChainsInEitherDirectionAreRankedAndSolvedInLinearWork) {
  constexpr Var kLength = 20'000;
  Theory implications;
  Theory parities;
  implications.formula.num_vars = parities.formula.num_vars = kLength + 1;
  for (Var var = 0; var < kLength; ++var) {
    implications.formula.clauses.Add({Lit(var, false), Lit(var + 1, true)});
    if (var % 2 == 0)
      parities.formula.xors.Add({Lit(var, true), Lit(var + 1, true), Lit(var + 2, true)});
  }
  Driver horn(std::move(implications));
  for (const int64_t cost : {0, 1}) {
    const Outcome ranked = horn.List({horn.Whole("horn"), RandomCosts(kLength + 1, cost, cost), 3});
    EXPECT_EQ(ranked.lines.size(), 3);
    EXPECT_LT(ranked.steps, 200 * kLength);
  }
  Driver affine(std::move(parities));
  const Outcome listed = affine.List({affine.Whole("affine"), Everything(), 3});
  EXPECT_EQ(listed.lines.size(), 3);
  EXPECT_LT(listed.steps, 200 * kLength);
}

Theory DisjointPairs(Var num_vars) {
  Theory theory;
  theory.formula.num_vars = num_vars;
  for (Var var = 0; var < num_vars; var += 2)
    theory.formula.clauses.Add({Lit(var, true), Lit(var + 1, true)});
  return theory;
}

TEST(Delay, DisjointClausesRuleOutASizeAtOnce) {
  Driver driver(DisjointPairs(60));
  driver.most_steps = 100'000;
  Minimality goal = Over(driver.Whole());
  goal.max_size = 29;
  EXPECT_TRUE(driver.List({driver.Whole("hitting-set"), goal}).complete);
}

TEST(Memory, TheCounterForASizeIsRefusedBeforeItIsBuilt) {
  Driver driver("p cnf 3000 2\n1 2 -3 0\n3 4 0\n");
  driver.limits.stream_bytes = 10 << 20;
  Minimality goal = Over(driver.Whole());
  goal.max_size = 3;
  EXPECT_TRUE(driver.List({driver.Whole("search"), goal}).complete);
  goal.max_size = 1000;
  const Outcome refused = driver.List({driver.Whole("search"), goal});
  EXPECT_THAT(refused.status.ToString(), HasSubstr("--max-stream-bytes"));
  EXPECT_LT(refused.steps, 1'000'000);
}

TEST(Memory, AJoinTreeOverALargeDomainPausesAndKeepsItsBudget) {
  Driver driver("large 1 30000 0 1\n30000\n");
  driver.limits.stream_bytes = 20 << 20;
  Task<absl::StatusOr<Counted>> counting =
      Count(driver.subject(), driver.Whole("join-tree"), std::nullopt, driver.limits, driver.meter);
  int64_t longest_turn = 0;
  for (bool done = false; !done;) {
    const int64_t before = driver.meter.steps();
    driver.meter.BeginTurn(1000);
    done = counting.Resume();
    longest_turn = std::max(longest_turn, driver.meter.steps() - before);
  }
  EXPECT_THAT(counting.Take().status().ToString(), HasSubstr("the join tree's circuit takes more"));
  EXPECT_LT(longest_turn, 5 * driver.theory().formula.size());
}

TEST(Delay, AChainOfRelationsIsCountedInLinearWork) {
  const auto steps_to_count = [](int length) {
    std::string text =
        "chain " + std::to_string(length) + " 3 " + std::to_string(length - 1) + " 1\n";
    for (int i = 0; i < length; ++i) text += "3 ";
    for (int i = 1; i < length; ++i)
      text +=
          "\n2 " + std::to_string(i - 1) + " " + std::to_string(i) + " 0 3\n0 0 1\n1 1 1\n2 2 1";
    Driver driver(text);
    const auto counted = driver.Finish(
        Count(driver.subject(), driver.Whole(), std::nullopt, driver.limits, driver.meter));
    EXPECT_EQ(counted->count, mpz_class(3) << (length - 1));
    EXPECT_EQ(counted->plan.engine, "join-tree");
    EXPECT_EQ(counted->plan.guarantee, Guarantee::kParameterized);
    EXPECT_EQ(counted->plan.parameter->value, 1);
    return driver.meter.steps();
  };
  EXPECT_LT(steps_to_count(5000), 12 * steps_to_count(500));
}

TEST(Delay, ASmallLimitDoesNotWaitForACompilation) {
  Dice dice(1);
  Driver driver(Theory{RandomThreeCnf(300, 600, dice)});
  const Outcome few = driver.List({driver.Whole(), Everything(), 10});
  EXPECT_EQ(few.lines.size(), 10);
  EXPECT_LT(few.steps, 200'000);
}

TEST(Delay, IndependentComponentsAreSearchedOnceEach) {
  Driver driver(DisjointPairs(32));
  const Query query = driver.Whole("search");
  const Outcome outcome = driver.List({query, Over(query)});
  EXPECT_EQ(outcome.lines.size(), 1 << 16);
  EXPECT_LT(outcome.steps, 20 << 16);
}

TEST(Memory, AQueueThatReachesTheLimitEndsTheStreamAndSaysSo) {
  for (const auto& [formula, engine] :
       {std::pair(TangledHorn(200, true), "horn"), std::pair(Clusters(200), "two-xor")}) {
    Driver driver(Theory{formula});
    driver.limits.stream_bytes = 50'000;
    const Outcome outcome = driver.List({driver.Whole(engine), RandomCosts(200, 1, 100'000)});
    EXPECT_TRUE(absl::IsResourceExhausted(outcome.status)) << outcome.status;
    EXPECT_THAT(outcome.status.ToString(),
                HasSubstr("the queue of rows to come reached the stream's memory limit"));
    EXPECT_GT(outcome.lines.size(), 100);
    EXPECT_FALSE(outcome.complete);
  }
}

}  // namespace
}  // namespace modelstream::testing
