// The bounds that the papers prove, in counted steps at three sizes. docs/engines.md lists these
// tests beside the results, with those that other files have.

#include <gmock/gmock.h>

#include <cmath>

#include "server/planner/count.h"
#include "server/planner/find.h"
#include "server/planner/situation.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::SizeIs;

// The steps at 2n and 4n must grow no faster than the size to this power.
template <typename Steps>
void ExpectGrowth(int n, double power, const Steps& steps_at) {
  const double base = steps_at(n);
  EXPECT_GT(base, 0);
  for (const int factor : {2, 4})
    EXPECT_LT(steps_at(factor * n), 1.3 * std::pow(factor, power) * base) << "at " << factor * n;
}

// Variables with k values, each different from the next, and in a ring the last from the first.
std::string Colouring(int n, int k, bool ring) {
  const int relations = ring ? n : n - 1;
  std::string text = absl::StrCat("colours ", n, " ", k, " ", relations, " 1\n");
  for (int i = 0; i < n; ++i) absl::StrAppend(&text, k, " ");
  for (int i = 0; i < relations; ++i) {
    absl::StrAppend(&text, "\n2 ", i, " ", (i + 1) % n, " 0 ", k);
    for (int value = 0; value < k; ++value) absl::StrAppend(&text, "\n", value, " ", value, " 1");
  }
  return text;
}

// A clause with these signs on each two neighbours, and with `first` on the first two.
std::string Chain(int n, const char* left, const char* right, const char* first = "") {
  std::string text = absl::StrCat("p cnf ", n, " ", n - (*first != 0 ? 0 : 1), "\n", first);
  for (int i = 1; i < n; ++i) absl::StrAppend(&text, left, i, " ", right, i + 1, " 0\n");
  return text;
}

// Acyclic, with two minimal models: the first variable alone, or all the others.
std::string Fork(int n) {
  std::string text = absl::StrCat("p cnf ", n, " ", n - 1, "\n1 2 0\n");
  for (int i = 2; i < n; ++i) absl::StrAppend(&text, -i, " ", i + 1, " 0\n");
  return text;
}

Outcome Listed(Driver& driver, const char* engine, const Selection& selection,
               std::optional<int64_t> limit, size_t rows) {
  Outcome outcome = driver.List({driver.Whole(engine), selection, limit});
  EXPECT_THAT(outcome.lines, SizeIs(rows)) << outcome.status;
  return outcome;
}

TEST(DechterItai, MarkingAsksOnceForEachValueOfEachVariable) {
  constexpr int kValues = 4;
  for (const int n : {20, 40, 80}) {
    Driver driver(Colouring(n, kValues, /*ring=*/true));
    ASSERT_TRUE(driver
                    .Finish(FindModel(driver.subject(), driver.Whole("search"), {}, driver.limits,
                                      driver.meter))
                    .ok());
    const int64_t one_solution = driver.meter.steps();
    const Outcome outcome = Listed(driver, "marking", Everything(), 500, 500);
    EXPECT_LT(outcome.max_delay, n * (kValues - 1) * one_solution);
  }
}

TEST(DechterItai, AtLeastKIsLinearInKAndPolynomialInTheSize) {
  const auto steps = [](int n, uint64_t enough) {
    Driver driver(Chain(n, "", ""));
    Query query = driver.Whole("marking");
    query.require_polynomial = true;
    const auto counted =
        driver.Finish(Count(driver.subject(), query, enough, driver.limits, driver.meter));
    EXPECT_GE(counted.value().count, enough);
    return driver.meter.steps();
  };
  ExpectGrowth(100, 2, [&](int n) { return steps(n, 1000); });
  ExpectGrowth(5000, 1, [&](int enough) { return steps(100, enough); });
}

TEST(DechterItai, CutsetsAndJoinTreesTakeLinearTime) {
  for (const char* engine : {"cutset", "join-tree"}) {
    const auto steps = [&](int n, int64_t rows) {
      Driver driver(Colouring(n, 3, /*ring=*/true));
      const Outcome outcome = Listed(driver, engine, Everything(), rows, rows);
      EXPECT_EQ(outcome.plan.guarantee, Guarantee::kParameterized);
      return outcome.steps;
    };
    ExpectGrowth(200, 1, [&](int n) { return steps(n, 1); });
    for (const int n : {200, 400, 800}) EXPECT_LT(steps(n, 501) - steps(n, 1), 500 * 4 * n);
  }
}

TEST(CreignouOliveSchmidt, TwoXorByWeightNeedsNoMemoryForItsRows) {
  Driver driver("p cnf 40 4\n1 2 0\n-1 -2 0\n3 -4 0\n-3 4 0\n");
  driver.limits.stream_bytes = 100'000;
  const Outcome outcome = Listed(driver, "two-xor", Ranking(), 100'000, 100'000);
  EXPECT_EQ(outcome.plan.guarantee, Guarantee::kPolynomial);
  EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value_or(-1));
}

TEST(CreignouOliveSchmidt, NoOtherClassIsPromisedByWeight) {
  // 2-CNF, then affine and dual Horn, both with the all-false model.
  for (const char* text :
       {"p cnf 3 2\n1 2 0\n2 3 0\n", "p cnf 3 1\nx -1 2 3 0\n", "p cnf 3 1\n-1 2 3 0\n"}) {
    Driver driver(text);
    Query query = driver.Whole();
    query.require_polynomial = true;
    EXPECT_TRUE(driver.List({query}).status.ok());
    EXPECT_TRUE(absl::IsFailedPrecondition(driver.List({query, Ranking()}).status));
  }
}

TEST(BenEliyahuDechter, Min1IsQuadraticInTheClusters) {
  ExpectGrowth(50, 2, [](int n) {
    Driver driver(Fork(n));
    return Listed(driver, "join-tree-subset", Over(driver.Whole()), std::nullopt, 2).steps;
  });
}

TEST(BenEliyahuDechter, Min2IsQuadraticInItsConditionalMinimalModels) {
  ExpectGrowth(200, 2, [](int n) {
    Driver driver(Fork(n));
    return Listed(driver, "join-tree", Over(driver.Whole()), std::nullopt, 2).steps;
  });
}

TEST(BenEliyahuDechter, UniquenessOnATreeTakesLinearTime) {
  for (const bool unique : {false, true}) {
    ExpectGrowth(500, 1, [&](int n) {
      Driver driver(unique ? Chain(n, "-", "", "1 2 0\n") : Fork(n));
      Situation situation(driver.subject(), driver.Whole(), driver.limits, driver.meter);
      situation.Prepare().Finish();
      const auto clustered = driver.Finish(situation.ClusterFor(nullptr, INT32_MAX)).value();
      EXPECT_EQ(HasLeastSolution(clustered->tree), unique);
      return driver.meter.steps();
    });
  }
}

TEST(BenEliyahuDechter, ATreeGivesASmallestModelInLinearTime) {
  ExpectGrowth(500, 1, [](int n) {
    Driver driver(Chain(n, "", ""));
    const Outcome outcome = Listed(driver, "join-tree", Ranking(), 1, 1);
    EXPECT_EQ(outcome.lines.at(0).cost, n / 2);
    return outcome.steps;
  });
}

TEST(MacIver, ACoreSparesTheQuestionsForAllTheRowsThatItForbids) {
  // The reported variables form a chain through hidden ones: n + 1 rows of 2^n.
  ExpectGrowth(8, 4, [](int n) {
    Driver driver(Chain(2 * n, "-", ""));
    std::vector<Var> vars;
    vars.reserve(n);
    for (int i = 0; i < n; ++i) vars.push_back(2 * i);
    const Outcome outcome = driver.List({{Columns(vars)}, Exclusions()});
    EXPECT_TRUE(outcome.complete);
    EXPECT_GE(std::ssize(outcome.lines), n - 1);
    return outcome.steps;
  });
}

TEST(IncompleteMethods, GsatStopsAfterItsFlipsAndRestarts) {
  const auto steps = [](int64_t flips, int64_t tries) {
    Driver driver("p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n");
    const GsatOptions options{.max_flips = flips, .max_restarts = tries - 1};
    const auto found = driver.Finish(
        FindModel(driver.subject(), driver.Whole("gsat"), options, driver.limits, driver.meter));
    EXPECT_EQ(found.value().answer, Answer::kUnknown);
    EXPECT_GT(driver.meter.steps(), flips * tries);
    EXPECT_LT(driver.meter.steps(), flips * tries * 10 * driver.theory().formula.size());
    return driver.meter.steps();
  };
  ExpectGrowth(100, 1, [&](int flips) { return steps(flips, 5); });
  ExpectGrowth(5, 1, [&](int tries) { return steps(100, tries); });
}

TEST(IncompleteMethods, PropagationDecidesHornClausesInLinearTime) {
  ExpectGrowth(1000, 1, [](int n) {
    // The unit is at the far end, which makes scanning again and again quadratic.
    Driver driver(Chain(n, "", "-", absl::StrCat(n, " 0\n").c_str()));
    const auto found = driver.Finish(
        FindModel(driver.subject(), driver.Whole("horn"), {}, driver.limits, driver.meter));
    EXPECT_EQ(std::ranges::count(found.value().lits, true, &Lit::positive), n);
    return driver.meter.steps();
  });
}

}  // namespace
}  // namespace modelstream::testing
