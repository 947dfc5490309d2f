// Rankings by probability, and rankings of minimal models that are too many for brute force.

#include <gmock/gmock.h>
#include <gmpxx.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

Weight Written(const char* text) { return ParseCountingWeight(text).value(); }

mpq_class AsFraction(const Weight& weight) {
  mpz_class power;
  mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(weight.exponent));
  const mpq_class digits(weight.digits);
  return weight.exponent < 0 ? mpq_class(digits / power) : mpq_class(digits * power);
}

Ranking ByProbability(const Weighting& weighting, std::optional<Weight> least = std::nullopt) {
  Meter meter;
  const LogCosts logs = AsLogCosts(weighting, least, meter).Finish().value();
  return {.weights = logs.costs, .max_cost = logs.max_cost, .likelihood = logs.likelihood};
}

mpq_class ProductOf(const Line& line, const Weighting& weighting, const Columns& columns) {
  mpq_class product = 1;
  for (const auto& [var, by_value] : weighting)
    product *= AsFraction(by_value[line.bits[columns.of(var)] == '1' ? 1 : 0]);
  return product;
}

// The rows are checked in exact fractions, with weights whose products often tie.
TEST(Likeliest, AgreesWithExactProducts) {
  const std::vector<const char*> words = {"0",   "1",   "0.1",  "0.2", "0.3",   "0.6",
                                          "0.5", "0.9", "0.03", "2.5", "1e-30", "0.001009"};
  for (int seed = 0; seed < NumSeeds() / 4 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Driver driver(RandomTheory(dice.Pick<Family>({Family::kGeneral, Family::kGates}), dice), seed);
    ListingRequest request{RandomQuery(driver.theory(), dice)};
    if (dice.OneIn(2)) request.selection = RandomMinimality(driver.theory(), request.query, dice);
    if (dice.OneIn(3)) request.query.engine = "search";
    const Columns& columns = request.query.columns;
    if (columns.size() > 8) continue;
    Weighting weighting;
    for (const Var var : columns.vars()) {
      const Weight low = dice.OneIn(2) ? Weight() : Written(dice.Pick(words));
      weighting.push_back({var, {low, Written(dice.Pick(words))}});
    }
    const auto product = [&](const Line& line) { return ProductOf(line, weighting, columns); };
    std::vector<Line> rows = Expected(driver.theory(), request.query, request.selection);

    const Weight least = Written(dice.OneIn(2) ? "0" : dice.Pick(words));
    Ranking ranking = ByProbability(weighting, least);
    ranking.optimal_only = dice.OneIn(3);
    mpq_class bound = AsFraction(least);
    for (const Line& row : rows)
      bound = ranking.optimal_only ? std::max(bound, product(row)) : bound;
    std::erase_if(rows, [&](const Line& row) { return product(row) < bound; });
    if (auto* goal = std::get_if<Minimality>(&request.selection)) {
      goal->ranking = ranking;
    } else {
      request.selection = ranking;
    }

    Outcome outcome;
    for (request.limit = 1 + rows.size() / 3; !outcome.complete;) {
      const Outcome page = driver.List(request);
      ASSERT_TRUE(page.status.ok()) << page.status;
      outcome.lines.insert(outcome.lines.end(), page.lines.begin(), page.lines.end());
      outcome.complete = page.complete;
      request.cursor = page.cursor;
    }
    EXPECT_EQ(BitsOf(outcome), BitsOf({.lines = rows}));
    EXPECT_TRUE(std::ranges::is_sorted(outcome.lines, std::greater(), product));
    const long double unit = std::pow(10.0L, ranking.likelihood->scale);
    for (const Line& line : outcome.lines) {
      if (product(line) == 0) {
        EXPECT_EQ(line.cost, Likelihood::kImpossible);
        continue;
      }
      long double exact = 0;
      for (const auto& [var, by_value] : weighting)
        exact -= std::log10(by_value[line.bits[columns.of(var)] == '1' ? 1 : 0].value());
      EXPECT_LE(std::abs(exact * unit - line.cost), 2);
    }
  }
}

TEST(Likeliest, KeepsARowAtTheBoundThoughItsFactorsAreLong) {
  Driver driver("p cnf 2 2\n1 0\n2 0\n");
  const Weighting weighting = {{0, {Weight(), Written("0.1000003")}},
                               {1, {Weight(), Written("0.1000033")}}};
  const auto rows = [&](const char* least) {
    return driver.List({driver.Whole(), ByProbability(weighting, Written(least))}).lines.size();
  };
  EXPECT_EQ(rows("0.01000036000099"), 1);
  EXPECT_EQ(rows("0.01000036000100"), 0);
}

TEST(Likeliest, RefusesWeightsThatLeaveNoDigitRight) {
  Weighting weighting;
  for (Var var = 0; var < 300'000; ++var)
    weighting.push_back({var, {Written("0"), Written("7e-3000")}});
  Meter meter;
  EXPECT_TRUE(absl::IsOutOfRange(AsLogCosts(weighting, std::nullopt, meter).Finish().status()));
}

Minimality WithIrregularCosts(const Query& query, int64_t dearest) {
  Dice dice(1);
  Minimality goal = Over(query);
  std::vector<LiteralCost> costs;
  costs.reserve(goal.over.size());
  for (const Var var : goal.over) costs.push_back({Lit(var, true), dice.Between(1, dearest)});
  goal.ranking = Ranking{.weights = std::move(costs)};
  return goal;
}

// So many disjoint edges of three vertices, which have 3^edges minimal hitting sets.
std::string Triples(int edges) {
  std::string text = absl::StrCat("p cnf ", 3 * edges, " ", edges, "\n");
  for (int i = 0; i < edges; ++i)
    absl::StrAppend(&text, 3 * i + 1, " ", 3 * i + 2, " ", 3 * i + 3, " 0\n");
  return text;
}

std::vector<int64_t> CostsOf(const std::vector<Line>& lines) {
  std::vector<int64_t> costs(lines.size());
  std::ranges::transform(lines, costs.begin(), &Line::cost);
  return costs;
}

TEST(RankedMinimal, GivesTheFirstOfBillionsWithOrWithoutACircuit) {
  for (const int64_t dearest : {1, 1'000'000}) {
    Driver driver(Triples(25));
    driver.most_steps = 200'000'000;
    const ListingRequest request{driver.Whole(), WithIrregularCosts(driver.Whole(), dearest), 20};
    const Outcome compiled = driver.List(request);
    EXPECT_EQ(compiled.plan.engine, "circuit");
    EXPECT_LT(compiled.steps, 1'000'000);

    Driver other(Triples(25));
    other.limits = {.compile_steps = 1, .stream_bytes = 1 << 22};
    other.most_steps = driver.most_steps;
    const Outcome searched = other.List(request);
    EXPECT_EQ(searched.plan.engine, "search");
    EXPECT_EQ(searched.lines.size(), 20);
    EXPECT_EQ(CostsOf(searched.lines), CostsOf(compiled.lines));
  }
}

// The search sends the first rows, and the sorted list takes over, often in the middle of a tie.
TEST(RankedMinimal, GoesOnFromTheSearchToTheSortedList) {
  for (const int64_t dearest : {1, 3, 1000}) {
    Driver driver(Triples(9));
    ListingRequest request{driver.Whole(), WithIrregularCosts(driver.Whole(), dearest)};
    const std::vector<Line> expected = driver.List(request).lines;
    Driver other(Triples(9));
    other.limits.compile_steps = 1;
    std::vector<Line> lines;
    request.limit = 5000;
    for (bool complete = false; !complete;) {
      const Outcome page = other.List(request);
      ASSERT_TRUE(page.status.ok()) << page.status;
      lines.insert(lines.end(), page.lines.begin(), page.lines.end());
      request.cursor = page.cursor;
      complete = page.complete;
    }
    EXPECT_EQ(CostsOf(lines), CostsOf(expected));
    EXPECT_EQ(Sorted(lines), Sorted(expected));
  }
}

// The limit is too small to wait for the circuit, which is ready before the search is done.
TEST(RankedMinimal, GoesOnFromTheSearchToACircuit) {
  Dice dice(1);
  Theory theory;
  theory.formula.num_vars = 22;
  while (theory.formula.clauses.size() < 35) {
    std::vector<Lit> edge = dice.Lits(4, 22);
    for (Lit& lit : edge) lit = Lit(lit.var(), true);
    theory.formula.AddClause(edge);
  }
  for (const int64_t dearest : {1, 1000}) {
    Driver driver(theory);
    ListingRequest request{driver.Whole(), WithIrregularCosts(driver.Whole(), dearest), 200};
    const Outcome outcome = driver.List(request);
    EXPECT_EQ(outcome.plan.engine, "search");
    request.cursor = outcome.cursor;
    request.limit.reset();
    const Outcome rest = driver.List(request);
    EXPECT_EQ(rest.plan.engine, "circuit");
    EXPECT_LT(rest.steps, outcome.steps);
    std::vector<Line> lines = outcome.lines;
    lines.insert(lines.end(), rest.lines.begin(), rest.lines.end());
    const Outcome whole = driver.List({driver.Whole("hitting-set"), request.selection});
    EXPECT_EQ(CostsOf(lines), CostsOf(whole.lines));
    EXPECT_EQ(Sorted(lines), Sorted(whole.lines));
  }
}

TEST(RankedMinimal, SaysWhenTheRowsToSortDoNotFit) {
  Driver driver(Triples(20));
  driver.limits.stream_bytes = 1 << 20;
  const Outcome outcome =
      driver.List({driver.Whole("hitting-set"), WithIrregularCosts(driver.Whole(), 9)});
  EXPECT_TRUE(absl::IsResourceExhausted(outcome.status)) << outcome.status;
  EXPECT_EQ(outcome.plan.guarantee, Guarantee::kNone);
  EXPECT_THAT(outcome.lines, ::testing::IsEmpty());
}

}  // namespace
}  // namespace modelstream::testing
