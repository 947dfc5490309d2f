// The engines `cutset` and `join-tree` are exponential only in the parameter that they state.

#include <gmock/gmock.h>

#include <numeric>

#include "server/encode/encode.h"
#include "server/planner/count.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

std::vector<Lit> TrueFrom(Var begin, Var end) {
  std::vector<Lit> lits;
  lits.reserve(end - begin);
  for (Var var = begin; var < end; ++var) lits.emplace_back(var, true);
  return lits;
}

Tuples Share(std::vector<ValueIndex> cells) {
  return std::make_shared<const std::vector<ValueIndex>>(std::move(cells));
}

// Three variables that all differ, and then some Boolean ones.
Network Triangle(ValueIndex size, Var num_booleans) {
  Network network;
  std::vector<int64_t> values(size);
  std::iota(values.begin(), values.end(), 0);
  network.domains.assign(3, std::make_shared<const Domain>(Domain{values}));
  network.domains.resize(3 + num_booleans);
  network.boolean.num_vars = network.num_visible = network.num_vars();
  std::vector<ValueIndex> equal;
  for (ValueIndex value = 0; value < size; ++value) equal.insert(equal.end(), 2, value);
  for (Var var = 0; var < 3; ++var) {
    network.relations.push_back({{var, (var + 1) % 3}, Share(equal), /*allowed=*/false});
  }
  return network;
}

// A triangle, a clause, an XOR and a table that forbids all true, in a row. Each has `length`
// Boolean variables, and shares one with the next. The first is true if the triangle starts with 0.
Theory LongConstraints(Var length) {
  Network network = Triangle(3, 3 * length - 2);
  network.relations.push_back({{0, 3}, Share({0, 1, 1, 0, 2, 0})});
  network.boolean.clauses.Add(TrueFrom(3, 3 + length));
  network.boolean.xors.Add(TrueFrom(2 + length, 2 + 2 * length));
  std::vector<Var> scope(length);
  std::iota(scope.begin(), scope.end(), 1 + 2 * length);
  network.relations.push_back({scope, Share(std::vector<ValueIndex>(length, 1)), false});
  return Encode(std::move(network), {}).value();
}

mpz_class CountWith(Driver& driver, const std::string& engine) {
  const auto counted = driver.Finish(
      Count(driver.subject(), driver.Whole(engine), std::nullopt, driver.limits, driver.meter));
  EXPECT_TRUE(counted.ok()) << counted.status();
  return counted.ok() ? counted->count : -1;
}

// Lists some rows, and some more from the cursor. Returns the greater delay.
int64_t CheckListing(Driver& driver, const std::string& engine, int64_t parameter) {
  constexpr int64_t kRows = 300;
  ListingRequest request{driver.Whole(engine), Everything(), kRows};
  driver.most_steps = 50'000'000;
  int64_t delay = 0;
  for (int page = 0; page < 2; ++page) {
    const Outcome outcome = driver.List(request);
    EXPECT_TRUE(outcome.status.ok()) << outcome.status;
    EXPECT_EQ(outcome.lines.size(), kRows);
    EXPECT_EQ(outcome.plan.engine, "cutset") << outcome.plan.reason;
    EXPECT_EQ(outcome.plan.guarantee, Guarantee::kParameterized);
    EXPECT_EQ(outcome.plan.parameter.value_or(Parameter{"", -1}).value, parameter);
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value_or(0));
    request.cursor = outcome.cursor;
    delay = std::max(delay, outcome.max_delay);
  }
  return delay;
}

TEST(Cutset, LongConstraintsTakeLinearWork) {
  for (const Var length : {25, 500, 1000, 2000}) {
    SCOPED_TRACE(length);
    Driver driver(LongConstraints(length));
    EXPECT_LT(CheckListing(driver, "cutset", 1), 1500 * length);
    // The XOR leaves half of its inner assignments, whatever its two ends are.
    const mpz_class half = mpz_class(1) << (length - 1);
    EXPECT_EQ(CountWith(driver, "cutset"), (6 * half - 4) * (half / 4) * (2 * half - 1));
  }
}

TEST(Cutset, IsChosenWhereALongConstraintRulesOutAJoinTree) {
  Driver driver(LongConstraints(100));
  CheckListing(driver, "", 1);
}

TEST(Cutset, TakesPlainClausesAndXorsOnOneScope) {
  constexpr Var kLength = 1000;
  Theory theory;
  Formula& formula = theory.formula;
  formula.num_vars = kLength + 2;
  for (const auto& [a, b] : {std::pair(1, 2), std::pair(2, 3), std::pair(1, 3)}) {
    formula.clauses.Add(Lits({a, b}));
  }
  std::vector<Lit> lits = TrueFrom(2, kLength + 2);
  formula.xors.Add(lits);
  for (size_t i = 1; i <= 5; ++i) {
    lits[i] = ~lits[i];
    formula.clauses.Add(lits);
  }
  Driver driver(std::move(theory));
  EXPECT_LT(CheckListing(driver, "cutset", 1), 1000 * kLength);
  // Three of the five forbidden assignments are odd, and in each the shared variable is false.
  const mpz_class quarter = mpz_class(1) << (kLength - 2);
  EXPECT_EQ(CountWith(driver, "cutset"), 4 * quarter - 3);
}

TEST(Cutset, LargeDomainsAreNotTabulated) {
  constexpr ValueIndex kSize = 400;
  Driver driver(Encode(Triangle(kSize, 0), {}).value());
  driver.limits.stream_bytes = 100'000;
  EXPECT_LT(CheckListing(driver, "cutset", 1), 100 * driver.theory().formula.size());
  EXPECT_EQ(CountWith(driver, "cutset"), kSize * (kSize - 1) * (kSize - 2));
}

TEST(Cutset, SmallDomainsAreListedAtTheSpeedOfACircuit) {
  constexpr int64_t kRows = 50'000;
  Driver driver(LongConstraints(25));
  EXPECT_LT(driver.List({driver.Whole("cutset"), Everything(), kRows}).steps, 4 * kRows);
}

// Several constraints of any kind on each scope of a tree, and a few that close cycles.
Theory RandomNearTree(Dice& dice) {
  Network network;
  std::vector<std::vector<Var>> scopes;
  const auto add_variable = [&] {
    const bool boolean = !dice.OneIn(5);
    network.domains.push_back(boolean ? nullptr : std::make_shared<Domain>(Domain{{0, 1, 2}}));
    return Var(network.num_vars() - 1);
  };
  add_variable();
  while (network.num_vars() < 7) {
    std::vector<Var>& scope = scopes.emplace_back(1, dice.Between(0, network.num_vars() - 1));
    for (int64_t i = dice.Between(0, 4); i > 0; --i) scope.push_back(add_variable());
  }
  for (int64_t i = dice.Between(0, 2); i > 0; --i) {
    std::vector<Var>& scope = scopes.emplace_back();
    for (const Lit lit : dice.Lits(3, network.num_vars())) scope.push_back(lit.var());
  }
  network.boolean.num_vars = network.num_visible = network.num_vars();
  for (const std::vector<Var>& scope : scopes) {
    const bool boolean =
        std::ranges::none_of(scope, [&](Var var) { return !!network.domains[var]; });
    for (int64_t i = dice.Between(1, scope.size()); i > 0; --i) {
      if (boolean && !dice.OneIn(3)) {
        std::vector<Lit> lits;
        lits.reserve(scope.size());
        for (const Var var : scope) lits.emplace_back(var, dice.OneIn(2));
        dice.OneIn(4) ? network.boolean.AddXor(lits) : network.boolean.AddClause(lits);
        continue;
      }
      const bool allowed = dice.OneIn(3);
      std::vector<ValueIndex> cells;
      for (int64_t row = dice.Between(1, 1 << scope.size()) * (allowed ? 4 : 1) / 2; row > 0;
           --row) {
        for (const Var var : scope) cells.push_back(dice.Between(0, network.size_of(var) - 1));
      }
      network.relations.push_back({scope, Share(cells), allowed});
    }
  }
  return Encode(std::move(network), {}).value();
}

TEST(Cutset, MixedConstraintsOnATreeAgreeWithBruteForce) {
  int with_rows = 0;
  const int seeds = NumSeeds() / 2;
  for (int seed = 0; seed < seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Driver driver(RandomNearTree(dice), seed);
    // That leaves room for the forest, but not for its circuit.
    if (dice.OneIn(2)) driver.limits.stream_bytes = 8000;
    const Query query = driver.Whole("cutset");
    const std::vector<Line> expected = Expected(driver.theory(), query, Everything());
    const Everything selection{.cubes = dice.OneIn(3)};
    driver.largest_batch = 5;
    const Outcome outcome = driver.List({query, selection});
    EXPECT_EQ(Expand(outcome.lines), expected);
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value());
    EXPECT_EQ(CountWith(driver, "cutset"), expected.size());
    const auto [cursor, rows_before] = dice.Pick(outcome.cursors);
    std::vector<Line> lines = driver.List({query, selection, std::nullopt, cursor}).lines;
    lines.insert(lines.end(), outcome.lines.begin(), outcome.lines.begin() + rows_before);
    EXPECT_EQ(Expand(lines), expected);
    with_rows += expected.empty() ? 0 : 1;
  }
  EXPECT_GT(with_rows, seeds / 3);
}

TEST(JoinTree, ItsWidthCountsALongClause) {
  for (const Var length : {10, 30}) {
    Theory theory;
    theory.formula.num_vars = length;
    theory.formula.clauses.Add(TrueFrom(0, length));
    Driver driver(std::move(theory));
    const Outcome outcome = driver.List({driver.Whole("join-tree"), Everything(), 1});
    if (length == 10) {
      EXPECT_EQ(outcome.plan.parameter.value().value, 9);
    } else {
      EXPECT_THAT(outcome.status.ToString(), HasSubstr("the induced width is 29"));
    }
  }
}

TEST(JoinTree, ItsWidthCountsWhatAProjectionHides) {
  constexpr Var kLeaves = 10;
  Theory star;
  star.formula.num_vars = kLeaves + 1;
  std::vector<Var> leaves(kLeaves);
  std::iota(leaves.begin(), leaves.end(), 0);
  for (const Var leaf : leaves) star.formula.clauses.Add({Lit(leaf, true), Lit(kLeaves, true)});
  Driver driver(std::move(star));
  Query query = driver.Whole("join-tree");
  EXPECT_EQ(driver.List({query}).plan.parameter.value().value, 1);
  query.columns = Columns(leaves);
  const Outcome projected = driver.List({query});
  EXPECT_EQ(projected.plan.parameter.value().value, kLeaves);
  EXPECT_LE(projected.max_delay, projected.plan.delay_bound.value());
}

}  // namespace
}  // namespace modelstream::testing
