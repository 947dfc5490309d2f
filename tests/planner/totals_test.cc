// Weighted counts, counts by variable, counts of minimal rows and importance, against brute force
// in exact fractions.

#include "server/circuit/totals.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "server/circuit/importance.h"
#include "server/planner/count.h"
#include "tests/planner/build_problem.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using Fractions = std::vector<std::array<mpq_class, 2>>;  // by column and value

mpq_class Exactly(const Weight& weight) {
  mpz_class power;
  mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(weight.exponent));
  const mpq_class digits(weight.digits);
  return weight.exponent < 0 ? mpq_class(digits / power) : mpq_class(digits * power);
}

// To the 15 digits that are shown.
void ExpectShown(const std::string& shown, const mpq_class& exact) {
  const mpf_class expected(exact, 512);
  EXPECT_TRUE(abs(mpf_class(shown, 512) - expected) <= abs(expected) * 6e-15)
      << shown << " for " << InShownDigits(expected);
}

void ExpectQuotient(const std::string& shown, const mpq_class& above, const mpq_class& below) {
  if (below != 0) return ExpectShown(shown, above / below);
  EXPECT_EQ(shown, above == 0 ? "nan" : above > 0 ? "inf" : "-inf");
}

class TotalsProperty : public ::testing::Test {
 protected:
  template <typename Check>
  void ForEachCase(int first_seed, int share, const Check& check) {
    for (int seed = first_seed; seed < first_seed + NumSeeds() / share && !HasFailure(); ++seed) {
      SCOPED_TRACE(::testing::Message() << "seed " << seed);
      Draw(seed);
      if (lines_.size() * columns().size() <= 20'000) check();
    }
  }

  const Columns& columns() const { return rows_.query.columns; }

  void Draw(int seed) {
    dice_ = Dice(seed);
    const bool has_expressions = dice_.OneIn(30);
    const auto family = static_cast<Family>(dice_.Between(0, static_cast<int>(Family::kGates)));
    const SolvedTheory solved = has_expressions
                                    ? RandomExpressions(dice_)
                                    : SolvedTheory{.theory = RandomTheory(family, dice_)};
    const Theory& theory = solved.theory;
    rows_ = {RandomQuery(theory, dice_)};
    Selection selection = Everything();
    if (dice_.OneIn(2))
      selection = rows_.minimal.emplace(RandomMinimality(theory, rows_.query, dice_));
    lines_ =
        Expected(theory, rows_.query, selection, has_expressions ? &solved.solutions : nullptr);

    driver_.emplace(theory, seed);
    driver_->longest_turn = dice_.Pick<int64_t>({1, 1000, 100'000});
    EngineLimits& limits = driver_->limits;
    if (dice_.OneIn(2)) limits.compiler = RandomCompiler(dice_);
    if (dice_.OneIn(3)) {
      const CountedRows whole{.query = {.columns = columns()}, .minimal = rows_.minimal};
      ASSERT_TRUE(driver_->Finish(Count(driver_->subject(), whole, limits, driver_->meter)).ok());
    }
    // Listing may then start at once, and the compiler may give up at any point.
    if (dice_.OneIn(2)) limits.steps_before_bare_count = 0;
    if (dice_.OneIn(4)) {
      rows_.query.engine = dice_.Pick<std::string>(
          {"circuit", "join-tree", "search", rows_.minimal ? "horn" : "affine"});
    } else if (dice_.OneIn(3)) {
      limits.compile_steps = dice_.Between(1, 4000);
    }
  }

  // Every literal, and a few conjunctions.
  ListOfLists<Lit> RandomParts() {
    ListOfLists<Lit> parts;
    for (const Var var : columns().vars()) {
      for (const bool value : {false, true}) parts.Add({Lit(var, value)});
    }
    while (columns().size() > 1 && dice_.OneIn(3)) {
      std::vector<Lit> lits = dice_.Lits(dice_.Between(2, 3), columns().size().value());
      for (Lit& lit : lits) lit = Lit(columns().var(lit.var().value()), lit.positive());
      parts.Add(lits);
    }
    return parts;
  }

  Fractions FractionsOf(const Weighting& weighting) const {
    Fractions fractions(columns().size(), {1, 1});
    for (const auto& [var, by_value] : weighting) {
      fractions[columns().of(var)] = {Exactly(by_value[0]), Exactly(by_value[1])};
    }
    return fractions;
  }

  std::vector<mpq_class> WeightsOfLines(const Fractions& fractions) const {
    std::vector<mpq_class> weights(lines_.size(), 1);
    for (size_t row = 0; row < lines_.size(); ++row) {
      for (size_t i = 0; i < fractions.size(); ++i)
        weights[row] *= fractions[i][lines_[row].bits[i] - '0'];
    }
    return weights;
  }

  mpq_class SumWhere(const std::vector<mpq_class>& weights, std::span<const Lit> lits = {}) const {
    mpq_class sum;
    for (size_t row = 0; row < lines_.size(); ++row) {
      const auto holds = [&](Lit lit) {
        return (lines_[row].bits[columns().of(lit.var())] == '1') == lit.positive();
      };
      if (std::ranges::all_of(lits, holds)) sum += weights[row];
    }
    return sum;
  }

  // False if an engine that was named declines.
  template <typename Number>
  bool AddUp(Totals<Number>& totals) {
    const absl::StatusOr<Plan> plan = driver_->Finish(
        AddUpRows(driver_->subject(), rows_, totals, driver_->limits, driver_->meter));
    if (!rows_.query.engine.empty() && absl::IsFailedPrecondition(plan.status())) return false;
    EXPECT_TRUE(plan.ok()) << plan.status();
    if (!plan.ok()) return false;
    ++engines_[plan->engine];
    EXPECT_EQ(totals.has_rows(), !lines_.empty());
    EXPECT_TRUE(plan->engine != "search" || plan->guarantee == Guarantee::kNone);
    return true;
  }

  Dice dice_{0};
  std::optional<Driver> driver_;
  CountedRows rows_;
  std::vector<Line> lines_;
  std::map<std::string, int> engines_;
};

TEST_F(TotalsProperty, CountsTheRowsOfEachLiteral) {
  ForEachCase(0, 2, [&] {
    const ListOfLists<Lit> parts = RandomParts();
    Totals<mpz_class> totals(columns(), {}, parts, INT64_MAX);
    if (!AddUp(totals)) return;
    const std::vector<mpq_class> ones(lines_.size(), 1);
    EXPECT_EQ(totals.whole(), lines_.size());
    for (size_t i = 0; i < parts.size(); ++i)
      EXPECT_EQ(totals.part(i), SumWhere(ones, parts[i])) << i;
  });
  for (const char* engine : {"affine", "circuit", "join-tree", "search", "horn"}) {
    EXPECT_GT(engines_[engine], 0) << engine;
  }
}

TEST_F(TotalsProperty, CountsOrSaysWhetherThereAreEnough) {
  ForEachCase(1'000'000, 2, [&] {
    if (dice_.OneIn(2))
      rows_.enough = dice_.OneIn(4) ? UINT64_MAX : dice_.Between(0, lines_.size() + 1);
    const auto counted =
        driver_->Finish(Count(driver_->subject(), rows_, driver_->limits, driver_->meter));
    if (!rows_.query.engine.empty() && absl::IsFailedPrecondition(counted.status())) return;
    ASSERT_TRUE(counted.ok()) << counted.status();
    EXPECT_LE(counted->count, lines_.size());
    EXPECT_GE(counted->count, std::min<uint64_t>(lines_.size(), rows_.enough.value_or(UINT64_MAX)));
  });
}

TEST_F(TotalsProperty, WeighsTheRowsOfEachLiteral) {
  const std::vector<Weight> choices = {{0, 0},  {1, 0},  {3, -1},    {7, -1},
                                       {25, 0}, {1, -9}, {123, -700}};
  ForEachCase(2'000'000, 4, [&] {
    Weighting weighting;
    for (const Var var : columns().vars()) {
      if (dice_.Between(0, columns().size()) < 6)
        weighting.push_back({var, {dice_.Pick(choices), dice_.Pick(choices)}});
    }
    const ListOfLists<Lit> parts = dice_.OneIn(4) ? ListOfLists<Lit>() : RandomParts();
    Totals<Real> totals(columns(), weighting, parts, INT64_MAX);
    if (!AddUp(totals)) return;
    const std::vector<mpq_class> weights = WeightsOfLines(FractionsOf(weighting));
    ExpectShown(totals.whole().ToString(), SumWhere(weights));
    for (size_t i = 0; i < parts.size(); ++i)
      ExpectShown(totals.part(i).ToString(), SumWhere(weights, parts[i]));
  });
}

TEST_F(TotalsProperty, ImportanceIsWhatMakingTheEventCertainOrImpossibleGives) {
  const std::vector<Weight> choices = {{0, 0}, {1, 0}, {5, -1}, {3, -1}, {1, -3}, {1, -7}};
  ForEachCase(3'000'000, 4, [&] {
    if (columns().size() > 8) return;
    const std::optional<bool> raised =
        rows_.minimal ? std::optional(!rows_.minimal->maximal) : std::nullopt;
    const auto weigh = [&](const std::vector<Weight>& chances) {
      Weighting weighting;
      for (Column i = 0; i < columns().size(); ++i) {
        weighting.push_back({columns().var(i), {chances[i].Complement().value(), chances[i]}});
        if (raised) weighting.back().by_value[*raised ? 0 : 1] = Weight();
      }
      return weighting;
    };
    const auto total = [&](const std::vector<Weight>& chances) {
      return SumWhere(WeightsOfLines(FractionsOf(weigh(chances))));
    };
    std::vector<Weight> chances(columns().size());
    for (Weight& chance : chances) chance = dice_.Pick(choices);
    Totals<LeadingTerm> totals(columns(), weigh(chances), RandomParts(), INT64_MAX);
    if (!AddUp(totals)) return;
    const mpq_class whole = total(chances);
    for (size_t i = 0; i < chances.size(); ++i) {
      const Importance found = ImportanceOf({chances[i].Complement().value(), chances[i]},
                                            {totals.part(2 * i), totals.part(2 * i + 1)}, raised);
      std::vector<Weight> changed = chances;
      changed[i] = {0, 0};
      const mpq_class impossible = total(changed);
      changed[i] = {1, 0};
      const mpq_class certain = total(changed);
      ExpectShown(found.birnbaum, certain - impossible);
      ExpectQuotient(found.fussell_vesely, whole - impossible, whole);
      ExpectQuotient(found.risk_achievement_worth, certain, whole);
      ExpectQuotient(found.risk_reduction_worth, whole, impossible);
    }
  });
}

// A tree of features in which a child needs its parent, and a few features exclude each other.
Theory ProductLine(Var features) {
  Dice dice(1);
  Theory theory{.formula = {.num_vars = features}};
  for (uint32_t child = 1; child < features; ++child) {
    std::vector<Lit> clause = {Lit(child, false), Lit((child - 1) / 6, true)};
    theory.formula.AddClause(clause);
    clause = {Lit(child, false), Lit(child - 1, false)};
    if (dice.OneIn(3)) theory.formula.AddClause(clause);
  }
  return theory;
}

TEST(WarmSession, NewAssumptionsCostOnePassAndNoCompilation) {
  Driver driver(ProductLine(2000));
  Query query = driver.Whole();
  const auto steps = [&](auto task) {
    const int64_t before = driver.meter.steps();
    EXPECT_TRUE(driver.Finish(std::move(task)).ok());
    return driver.meter.steps() - before;
  };
  const auto count = [&] {
    return steps(Count(driver.subject(), CountedRows{query}, driver.limits, driver.meter));
  };
  count();
  const int64_t plain = count();
  const CircuitCache::Stats warm = driver.subject().circuits().stats();

  ListOfLists<Lit> parts;
  Weighting weighting;
  for (const Var var : query.columns.vars()) {
    parts.Add({Lit(var, true)});
    weighting.push_back({var, {Weight{7, -1}, Weight{3, -1}}});
  }
  for (const int number : {40, -300, 1999}) {
    query.assumptions.push_back(Lit::FromDimacs(number));
    EXPECT_LT(count(), plain);
    Totals<mpz_class> counts(query.columns, {}, parts, INT64_MAX);
    Totals<Real> weights(query.columns, weighting, parts, INT64_MAX);
    for (RowSum* sum : std::array<RowSum*, 2>{&counts, &weights}) {
      EXPECT_LT(steps(AddUpRows(driver.subject(), {query}, *sum, driver.limits, driver.meter)),
                3 * plain);
    }
    EXPECT_TRUE(counts.has_rows());
  }
  const CircuitCache::Stats after = driver.subject().circuits().stats();
  EXPECT_EQ(after.compiled + after.failed, warm.compiled + warm.failed);
  EXPECT_EQ(after.bytes, warm.bytes);
}

TEST(Totals, StopsAtTheLimitOnMemory) {
  Driver driver(ProductLine(2000));
  const Query query = driver.Whole();
  Totals<mpz_class> totals(query.columns, {}, {}, 1000);
  EXPECT_TRUE(absl::IsResourceExhausted(
      driver.Finish(AddUpRows(driver.subject(), {query}, totals, driver.limits, driver.meter))
          .status()));
}

TEST(Real, IsShownAsPrintfShowsIt) {
  for (const long double number :
       {0.0L, 1.0L, 0.335L, 1e-4L, 9.99999999999999e-5L, 1.5e-7L, 1e15L, 999999999999999.0L,
        999999999999999.9L, 120000.0L, 1 / 3.0L, 2e300L, 7e-700L, 3e4000L}) {
    std::array<char, 64> text{};
    std::snprintf(text.data(), text.size(), "%.15Lg", number);
    EXPECT_EQ(Real(number).ToString(), text.data());
  }
}

TEST(Real, NeitherUnderflowsNorOverflows) {
  Real small(1);
  for (int i = 0; i < 1000; ++i) small *= Real(Weight{1, -4000});
  EXPECT_EQ((small * Real(1.5L)).ToString(), "1.5e-4000000");
  EXPECT_EQ((Real(1) / small + Real(1)).ToString(), "1e+4000000");
  EXPECT_EQ((small + small + Real()).ToString(), "2e-4000000");
  EXPECT_TRUE(Real() < small && small < Real(1e-300L));
}

}  // namespace
}  // namespace modelstream::testing
