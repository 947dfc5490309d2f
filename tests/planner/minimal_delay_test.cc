// The promises of the engines for minimal models, in counted steps.

#include <gmock/gmock.h>

#include <numeric>

#include "server/planner/count.h"
#include "server/planner/split.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;

// In DIMACS numbers.
Theory Cnf(Var num_vars, const std::vector<std::vector<int>>& clauses) {
  Theory theory;
  theory.formula.num_vars = num_vars;
  for (const std::vector<int>& clause : clauses) {
    std::vector<Lit> lits;
    lits.reserve(clause.size());
    for (const int number : clause) lits.push_back(Lit::FromDimacs(number));
    theory.formula.AddClause(lits);
  }
  return theory;
}

std::vector<Var> Range(int first, int last) {
  std::vector<Var> vars(last - first + 1);
  std::iota(vars.begin(), vars.end(), first - 1);
  return vars;
}

Query Polynomial(Query query) {
  query.require_polynomial = true;
  return query;
}

void ExpectKept(const Outcome& outcome, Guarantee guarantee) {
  ASSERT_TRUE(outcome.status.ok()) << outcome.status;
  EXPECT_EQ(outcome.plan.guarantee, guarantee) << outcome.plan.reason;
  EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value_or(-1));
}

std::vector<std::string> Parts(Driver& driver, const Query& query, const Minimality& goal,
                               std::optional<int64_t> limit = std::nullopt) {
  return driver
      .Finish(Split(driver.subject(), query, goal, 8, /*in_order=*/false, driver.limits,
                    driver.meter, limit))
      .value();
}

// Lowering any of the first n variables fails only at the end of a chain of n implications.
Theory LateFailures(int n) {
  std::vector<std::vector<int>> clauses = {{-2 * n, 2 * n + 1}, {-2 * n, -2 * n - 1}};
  for (int i = 1; i <= n; ++i) clauses.push_back({i, n + 1});
  for (int i = n + 1; i < 2 * n; ++i) clauses.push_back({-i, i + 1});
  // No renaming makes these Horn.
  clauses.push_back({1, 2 * n + 2});
  clauses.push_back({-1, -2 * n - 2});
  return Cnf(2 * n + 2, clauses);
}

// Random clauses of three literals, of which at most one has its variable's sign in `heads`.
template <typename Heads>
Theory RandomRules(int n, const Heads& heads) {
  Dice dice(n);
  Theory theory;
  theory.formula.num_vars = n;
  for (int i = 0; i < 3 * n; ++i) {
    std::vector<Lit> lits = dice.Lits(3, n);
    for (size_t j = 0; j < 3; ++j) lits[j] = Lit(lits[j].var(), heads(lits[j].var()) == (j == 0));
    theory.formula.AddClause(lits);
  }
  return theory;
}

TEST(OneMinimalRow, TakesOneLinearTestForEachMinimisedVariable) {
  for (const int n : {200, 400, 800}) {
    for (const Theory& theory : {LateFailures(n), RandomRules(n, [](Var) { return false; }),
                                 RandomRules(n, [](Var var) { return var % 2 == 0; })}) {
      Driver driver(theory);
      for (const char* engine : {"", "greedy", "shrink"}) {
        for (const int minimised : {4, n}) {
          const Outcome outcome =
              driver.List({Polynomial(driver.Whole(engine)), Minimality{Range(1, minimised)}, 1});
          ExpectKept(outcome, Guarantee::kPolynomial);
          EXPECT_EQ(outcome.plan.engine, *engine != 0 ? engine : "shrink");
          EXPECT_THAT(outcome.lines, SizeIs(1));
          EXPECT_LT(outcome.steps, (minimised + 40) * theory.formula.size());
        }
      }
    }
  }
}

TEST(OneMinimalRow, TakesNoMoreThanEliminationOnAnAffineTheory) {
  for (const Var n : {2000, 4000, 8000}) {
    Theory theory;
    theory.formula.num_vars = n + 1;
    for (Var var = 0; var < n; var += 2)
      theory.formula.xors.Add({Lit(var, true), Lit(var + 1, true), Lit(var + 2, true)});
    Driver driver(theory);
    const Query query = Polynomial(driver.Whole());
    const Outcome outcome = driver.List({query, Over(query), 1});
    ExpectKept(outcome, Guarantee::kPolynomial);
    EXPECT_THAT(outcome.lines, SizeIs(1));
    EXPECT_LT(outcome.steps, 40 * theory.formula.size());
  }
}

TEST(OneMinimalRow, IsPolynomialOnlyUnderValuesThatCanBeAssumed) {
  Driver driver(Cnf(6, {{1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 1}, {6, 1}}));
  const Query query = Polynomial(driver.Whole());
  const Minimality goal{.over = Range(1, 5), .given = Vars({6})};
  Minimality filtered = goal;
  filtered.containing = Lits({-1, 6});
  const Outcome first = driver.List({query, filtered, 1});
  ExpectKept(first, Guarantee::kPolynomial);
  EXPECT_EQ(first.lines.at(0).bits.substr(0, 2), "01");

  const auto refusal = [&](const ListingRequest& request) {
    return driver.List(request).status.ToString();
  };
  EXPECT_THAT(refusal({query, goal, 2}), HasSubstr("a limit of 1 would have one"));
  EXPECT_THAT(refusal({driver.Whole("greedy"), goal}), HasSubstr("needs a limit of 1"));
  const std::string cursor = driver.List({query, goal, 1}).cursor;
  EXPECT_THAT(refusal({query, goal, 1, cursor}), HasSubstr("may pass over many minimal rows"));
  filtered.containing = Lits({1});
  EXPECT_THAT(refusal({query, filtered, 1}), HasSubstr("may pass over many minimal rows"));
  // The smallest vertex cover, which is Theorem 3.5.
  filtered = goal;
  filtered.max_size = 3;
  EXPECT_THAT(refusal({query, filtered, 1}), HasSubstr("may pass over many minimal rows"));
}

TEST(OneMinimalRow, IsNotSplitAndAnswersWhetherThereIsAny) {
  Driver driver(RandomRules(300, [](Var var) { return var % 2 == 0; }));
  const Query query = Polynomial(driver.Whole());
  const std::vector<std::string> parts = Parts(driver, query, Over(query), 1);
  ASSERT_THAT(parts, SizeIs(1));
  ExpectKept(driver.List({query, Over(query), 1, parts[0]}), Guarantee::kPolynomial);
  const CountedRows rows{.query = query, .minimal = Over(query), .enough = 1};
  const auto counted = driver.Finish(Count(driver.subject(), rows, driver.limits, driver.meter));
  ASSERT_TRUE(counted.ok()) << counted.status();
  EXPECT_EQ(counted->plan.guarantee, Guarantee::kPolynomial);
  EXPECT_EQ(counted->count, 1);
}

// k choices of one in three, of which not all can be the same one, and a chain of n that they
// raise.
Theory Choices(int k, int n) {
  std::vector<std::vector<int>> clauses(3);
  for (int i = 0; i < 3 * k; ++i) {
    if (i % 3 == 0) clauses.push_back({i + 1, i + 2, i + 3});
    clauses[i % 3].push_back(-i - 1);
  }
  clauses.push_back({-1, -2, -3});
  clauses.push_back({-1, 3 * k + 1});
  for (int i = 3 * k + 1; i < 3 * k + n; ++i) clauses.push_back({-i, i + 1});
  return Cnf(3 * k + n, clauses);
}

// The first variable, or else a chain of n, is raised; and at the end, one of three and not all.
Theory CoveredChain(int n) {
  std::vector<std::vector<int>> clauses = {{1, 2}, {n, n + 1, n + 2}, {-n, -n - 1, -n - 2}};
  for (int i = 2; i < n; ++i) clauses.push_back({1, -i, i + 1});
  clauses.push_back({-1, -n, -n - 1});
  clauses.push_back({n, -n - 1, n + 2});
  clauses.push_back({-n, n + 1, n + 2});
  return Cnf(n + 2, clauses);
}

TEST(AlmostHorn, ListsAllRowsInLinearTimeForAFixedParameter) {
  for (const int n : {500, 1000, 2000}) {
    for (const auto& [theory, engine, leaves] : {std::tuple(Choices(3, n), "near-horn", 27),
                                                 std::tuple(CoveredChain(n), "vertex-cover", 8)}) {
      Driver driver(theory);
      const Outcome outcome = driver.List({driver.Whole(), Over(driver.Whole())});
      ExpectKept(outcome, Guarantee::kParameterized);
      EXPECT_EQ(outcome.plan.engine, engine);
      EXPECT_EQ(outcome.plan.parameter.value().value, 3);
      EXPECT_TRUE(outcome.complete);
      EXPECT_LT(outcome.steps, 4 * leaves * leaves * theory.formula.size());
    }
  }
}

TEST(AlmostHorn, FindsOneRowWithOneSearchForEachMinimisedVariable) {
  for (const int n : {500, 1000, 2000}) {
    for (const auto& [theory, parameter, leaves] :
         {std::tuple(Choices(3, n), "non-horn-clauses", 27),
          std::tuple(CoveredChain(n), "vertex-cover", 8)}) {
      Driver driver(theory);
      const Outcome outcome = driver.List({driver.Whole("shrink"), Minimality{Range(1, 6)}, 1});
      ExpectKept(outcome, Guarantee::kParameterized);
      EXPECT_EQ(outcome.plan.parameter.value().name, parameter);
      EXPECT_THAT(outcome.lines, SizeIs(1));
      EXPECT_LT(outcome.steps, (6 * leaves + 40) * theory.formula.size());
    }
  }
}

TEST(AlmostHorn, AFilterCannotBringInClausesThatTheParameterLeavesOut) {
  std::vector<std::vector<int>> clauses = {{2, 3}};
  for (int a = 4; a < 100; a += 2) clauses.push_back({-1, a, a + 1});
  Driver driver(Cnf(99, clauses));
  driver.most_steps = 1'000'000;
  Minimality goal = Over(driver.Whole());
  goal.containing = Lits({1});
  const Outcome outcome = driver.List({driver.Whole(), goal});
  ExpectKept(outcome, Guarantee::kParameterized);
  EXPECT_EQ(outcome.plan.parameter.value().value, 1);
  EXPECT_TRUE(outcome.complete);
  EXPECT_THAT(outcome.lines, IsEmpty());
}

// Variable 1 must be raised, which takes a branch to see. At first k spokes have the highest
// degrees after it, and are the cover. Once it is raised, only their edges to the hub are left.
Theory Hub(int k) {
  constexpr int kHub = 3;
  constexpr int kGuard = 4;
  std::vector<std::vector<int>> clauses = {{1, 2}, {1, -2}};
  int last = kGuard;
  for (int i = 0; i < k; ++i) {
    const int spoke = ++last;
    clauses.push_back({kHub, spoke, -kGuard});
    for (int j = 0; j <= k; ++j) clauses.push_back({1, spoke, ++last});
  }
  return Cnf(last, clauses);
}

TEST(VcMinSat, ChoosingAnewTakesTwoLeavesWhereAFixedCoverTakesThousands) {
  for (const int k : {4, 8, 12}) {
    const Theory theory = Hub(k);
    Driver driver(theory);
    ListingRequest request{driver.Whole("vertex-cover"), Over(driver.Whole())};
    const Outcome anew = driver.List(request);
    request.cursor = driver.CursorFor(request, {.order = Order::kVersion1});
    const Outcome fixed = driver.List(request);
    ExpectKept(anew, Guarantee::kParameterized);
    EXPECT_EQ(anew.plan.parameter.value().value, k + 1);
    EXPECT_THAT(anew.lines, SizeIs(1));
    EXPECT_EQ(fixed.lines, anew.lines);
    EXPECT_LT(anew.steps, 60 * theory.formula.size());
    EXPECT_GT(fixed.steps, theory.formula.size() << k);
  }
}

TEST(VcMinSat, ATieGoesToTheVariableInMoreNonHornClauses) {
  // Variables 1 and 2 have one edge each. Raising comes first, so the first row shows the choice.
  for (const int favoured : {1, 2}) {
    Driver driver(Cnf(4, {{1, 2}, {-favoured, 3, 4}, {-3, -4, -1}}));
    const Outcome outcome = driver.List({driver.Whole("vertex-cover"), Over(driver.Whole())});
    EXPECT_EQ(outcome.lines.at(0).bits.substr(0, 2), favoured == 1 ? "10" : "01");
  }
}

TEST(VcMinSat, IsNeverDeeperThanItsParameter) {
  // The centre of a spider has the highest degree, but is in no smallest cover: the knees are one.
  constexpr int kLegs = 6;
  std::vector<std::vector<int>> clauses;
  for (int knee = 2; knee <= 2 * kLegs; knee += 2) {
    clauses.push_back({1, knee});
    clauses.insert(clauses.end(), kLegs, {knee, knee + 1});
  }
  Driver driver(Cnf(2 * kLegs + 1, clauses));
  driver.largest_batch = 1;
  ListingRequest request{driver.Whole("vertex-cover"), Over(driver.Whole())};
  const Outcome outcome = driver.List(request);
  ASSERT_EQ(outcome.plan.parameter.value().value, kLegs);
  EXPECT_THAT(outcome.lines, SizeIs(1 << kLegs));
  size_t deepest = 0;
  for (const auto& [cursor, rows] : outcome.cursors) {
    request.cursor = cursor;
    deepest = std::max(deepest, driver.PositionOf(request).remainder.path.size());
  }
  EXPECT_EQ(deepest, kLegs);
}

// The first n variables are given. Any two neighbours raise one of the next n, any of the first
// half the next, and the last is raised by the last given one.
Theory GivenRules(int n) {
  std::vector<std::vector<int>> clauses = {{-n, 2 * n + 2}};
  for (int i = 1; i < n; ++i) clauses.push_back({-i, -i - 1, n + i});
  for (int i = 1; i <= n / 2; ++i) clauses.push_back({-i, 2 * n + 1});
  return Cnf(2 * n + 2, clauses);
}

TEST(HornWithGiven, EveryPartOfASplitKeepsTheGuarantee) {
  const Theory theory = GivenRules(8);
  const Minimality goal{.over = Range(9, 17), .given = Range(1, 8)};
  for (const bool required : {false, true}) {
    Driver driver(theory);
    const Query query = required ? Polynomial(driver.Whole()) : driver.Whole();
    const std::vector<std::string> parts = Parts(driver, query, goal);
    EXPECT_THAT(parts, SizeIs(8));
    std::vector<Line> lines;
    for (const std::string& part : parts) {
      const Outcome first = driver.List({query, goal, 5, part});
      const Outcome rest = driver.List({query, goal, std::nullopt, first.cursor});
      for (const Outcome* outcome : {&first, &rest}) {
        ExpectKept(*outcome, Guarantee::kPolynomial);
        lines.insert(lines.end(), outcome->lines.begin(), outcome->lines.end());
      }
    }
    EXPECT_EQ(Sorted(lines), Sorted(driver.List({query, goal}).lines));
    EXPECT_THAT(lines, SizeIs(256 + 128));
  }
}

TEST(HornWithGiven, KeepsTheGuaranteeUnderEachFilterThatAllowsIt) {
  constexpr int kN = 200;
  const Theory theory = GivenRules(kN);
  Driver driver(theory);
  driver.most_steps = 10'000'000;
  const Query query = Polynomial(driver.Whole());
  Minimality goal{.over = Range(kN + 1, 2 * kN + 1), .given = Range(1, kN)};
  // Given values, a lowered minimised one, a lowered further one, and raised ones that are settled.
  for (const std::vector<Lit>& filter : {Lits({1, -2}), Lits({-2 * kN - 1}), Lits({-2 * kN - 2}),
                                         Lits({1, 2 * kN + 1}), Lits({kN, 2 * kN + 2})}) {
    goal.containing = filter;
    const Outcome outcome = driver.List({query, goal, 50});
    ExpectKept(outcome, Guarantee::kPolynomial);
    EXPECT_THAT(outcome.lines, SizeIs(50));
    EXPECT_LT(outcome.max_delay, 60 * theory.formula.size());
  }
  for (const std::vector<Lit>& filter : {Lits({2 * kN + 1}), Lits({2 * kN + 2})}) {
    goal.containing = filter;
    EXPECT_THAT(driver.List({query, goal}).status.ToString(), HasSubstr("may pass over"));
  }
  goal.containing.clear();
  ExpectKept(driver.List({Polynomial({Columns(goal.given)}), goal, 50}), Guarantee::kPolynomial);
}

TEST(HornWithGiven, AResumedStreamGrowsAsAFreshOneDoes) {
  std::vector<double> bounds;
  for (const int n : {1000, 2000, 4000}) {
    // Only two given variables can be raised, so nearly all of a cursor's regions are empty.
    std::vector<std::vector<int>> clauses;
    for (int i = 2; i < n; ++i) {
      clauses.push_back({-i, n + i});
      clauses.push_back({-i, -n - i});
    }
    const Theory theory = Cnf(2 * n, clauses);
    Driver driver(theory);
    const Query query = Polynomial(driver.Whole());
    const Minimality goal{.over = Range(n + 1, 2 * n), .given = Range(1, n)};
    const Outcome first = driver.List({query, goal, 1});
    const Outcome rest = driver.List({query, goal, std::nullopt, first.cursor});
    ExpectKept(rest, Guarantee::kPolynomial);
    EXPECT_THAT(rest.lines, SizeIs(3));
    EXPECT_LT(rest.max_delay, 40 * theory.formula.size());
    bounds.push_back(rest.plan.delay_bound.value_or(0));
  }
  EXPECT_LT(bounds[2], 17 * bounds[0]);
}

Theory Pairs(int pairs, int further) {
  std::vector<std::vector<int>> clauses;
  for (int i = 1; i < 2 * pairs; i += 2) {
    clauses.push_back({i, i + 1});
    if (further > 0) clauses.push_back({-i, 2 * pairs + 1});
  }
  return Cnf(2 * pairs + further, clauses);
}

TEST(MinimalCircuit, HasABoundFreshFilteredAndResumed) {
  Driver driver(Pairs(100, 0));
  Minimality goal = Over(driver.Whole());
  goal.containing = Lits({1, -5});
  ListingRequest request{driver.Whole("circuit"), goal, 1000};
  for (int page = 0; page < 3; ++page) {
    const Outcome outcome = driver.List(request);
    ExpectKept(outcome, Guarantee::kAfterCompilation);
    EXPECT_THAT(outcome.lines, SizeIs(1000));
    request.cursor = outcome.cursor;
  }
}

TEST(MinimalCircuit, KeepsItsGuaranteeWithFurtherVariablesUnlessTheyAreFiltered) {
  Driver driver(Pairs(30, 6));
  const Query query = driver.Whole("circuit");
  Minimality goal{Range(1, 60)};
  for (const std::string& part : Parts(driver, query, goal)) {
    const Outcome first = driver.List({query, goal, 5, part});
    EXPECT_EQ(first.plan.guarantee, Guarantee::kAfterCompilation);
    EXPECT_EQ(driver.List({query, goal, 5, first.cursor}).plan.guarantee,
              Guarantee::kAfterCompilation);
  }
  // One minimal row in 2^30 has such a completion.
  ListingRequest request{query, goal, 0};
  request.cursor =
      driver.CursorFor(request, {.remainder = {.path = GuidingPath::Within(Lits({-61}))}});
  EXPECT_EQ(driver.List(request).plan.guarantee, Guarantee::kNone);
  goal.containing = Lits({-61});
  EXPECT_EQ(driver.List({query, goal, 0}).plan.guarantee, Guarantee::kNone);
}

}  // namespace
}  // namespace modelstream::testing
