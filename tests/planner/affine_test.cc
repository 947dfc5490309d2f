// The engine `affine` from any guiding path: the right rows, for the work of a fresh stream.

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "server/planner/split.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

// Equations on `length` consecutive variables, which start `stride` apart.
Theory XorBand(Var num_vars, Var length, Var stride) {
  Theory theory;
  theory.formula.num_vars = num_vars;
  for (Var first = 0; first + length <= num_vars; first += stride) {
    std::vector<Lit> lits;
    lits.reserve(length);
    for (Var var = first; var < first + length; ++var) lits.emplace_back(var, true);
    theory.formula.AddXor(lits);
  }
  return theory;
}

std::vector<Var> ShuffledVars(Var num_vars, Dice& dice) {
  std::vector<Var> vars(num_vars);
  std::iota(vars.begin(), vars.end(), 0);
  for (size_t i = 1; i < vars.size(); ++i) std::swap(vars[i], vars[dice.Between(0, i)]);
  return vars;
}

// The orders in which other engines might decide the variables.
std::map<std::string, std::vector<Var>> OrdersOfDecisions(Var num_vars) {
  Dice dice(1);
  std::vector<Var> up(num_vars);
  std::iota(up.begin(), up.end(), 0);
  const std::vector<Var> down(up.rbegin(), up.rend());
  const auto is_odd = [](Var var) { return var % 2 != 0; };
  std::vector<Var> odd_up = up;
  std::ranges::stable_partition(odd_up, is_odd);
  std::vector<Var> odd_down = down;
  std::ranges::stable_partition(odd_down, is_odd);
  std::vector<Var> there_and_back = odd_up;
  std::reverse(there_and_back.begin() + num_vars / 2, there_and_back.end());
  return {{"up", up},
          {"down", down},
          {"odd up", odd_up},
          {"odd down", odd_down},
          {"there and back", there_and_back},
          {"only odd", {odd_up.begin(), odd_up.begin() + num_vars / 2}},
          {"shuffled", ShuffledVars(num_vars, dice)}};
}

bool PathLeaves(const GuidingPath& path, const std::string& bits) {
  for (size_t i = 0; i < path.size(); ++i) {
    const Lit lit = path.lits()[i];
    if ((bits[lit.var()] == '1') != lit.positive()) return path.is_open(i);
  }
  return true;
}

TEST(Affine, AnyPathLeavesExactlyItsRows) {
  for (int seed = 0; seed < NumSeeds() / 4 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    // Each equation has a variable that no earlier one has, so there are rows.
    Theory theory;
    const Var num_vars = theory.formula.num_vars = dice.Pick<uint32_t>({8, 12, 150});
    const std::vector<Var> vars = ShuffledVars(num_vars, dice);
    for (Var i = dice.Between(1, 7); i < num_vars; ++i) {
      std::vector<Lit> lits = {Lit(vars[i], true)};
      for (const Lit lit : dice.Lits(dice.Between(1, 4), i))
        lits.emplace_back(vars[lit.var()], lit.positive());
      theory.formula.AddXor(lits);
    }
    Driver driver(std::move(theory), seed);
    ListingRequest request{driver.Whole("affine")};
    std::vector<Line> rows = driver.List(request).lines;
    const std::string near = dice.Pick(rows).bits;
    GuidingPath path;
    for (const Var var : ShuffledVars(num_vars, dice)) {
      path.Push(Lit(var, (near[var] == '1') != dice.OneIn(num_vars)), !dice.OneIn(3));
    }
    path.Truncate(dice.Between(1, num_vars));
    std::erase_if(rows, [&](const Line& row) { return !PathLeaves(path, row.bits); });

    request.cursor = driver.CursorFor(request, {.paths = {path}});
    request.limit = dice.Between(0, rows.size());
    Outcome first = driver.List(request);
    EXPECT_LE(first.max_delay, first.plan.delay_bound.value());
    const Outcome rest = driver.List({request.query, Everything(), std::nullopt, first.cursor});
    first.lines.insert(first.lines.end(), rest.lines.begin(), rest.lines.end());
    EXPECT_EQ(Sorted(first.lines), Sorted(rows));
  }
}

// With a stride of 1 there are two directions, and nearly every region of a path is empty.
TEST(Affine, AResumedStreamTakesTheStepsOfAFreshOne) {
  constexpr Var kVars = 20'001;
  constexpr int64_t kRows = 40;
  const std::map<std::string, Theory> theories = {{"chain", XorBand(kVars, 3, 2)},
                                                  {"tight chain", XorBand(kVars, 3, 1)},
                                                  {"wide chain", XorBand(kVars, 6, 5)},
                                                  {"one equation", XorBand(kVars, kVars, 1)}};
  for (const auto& [name, theory] : theories) {
    SCOPED_TRACE(name);
    Driver driver(theory);
    const ListingRequest request{driver.Whole("affine"), Everything(), kRows};
    const Outcome fresh = driver.List(request);
    std::map<std::string, std::string> cursors = {
        {"its own", driver.List({request.query, Everything(), 1}).cursor}};
    for (const auto& [order, vars] : OrdersOfDecisions(kVars)) {
      GuidingPath path;
      for (const Var var : vars) path.Push(Lit(var, fresh.lines[0].bits[var] == '1'));
      cursors[order] = driver.CursorFor(request, {.paths = {path}});
    }
    for (const auto& [order, cursor] : cursors) {
      SCOPED_TRACE(order);
      const Outcome resumed = driver.List({request.query, Everything(), kRows, cursor});
      ASSERT_TRUE(resumed.status.ok()) << resumed.status;
      EXPECT_GE(resumed.lines.size() + 1, fresh.lines.size());
      EXPECT_LT(resumed.steps, 4 * fresh.steps);
      EXPECT_LE(resumed.max_delay, resumed.plan.delay_bound.value());
      EXPECT_LT(*resumed.plan.delay_bound, 5 * fresh.plan.delay_bound.value());
    }
  }
}

TEST(Affine, PartsAreEqualWhereOnlyEliminationFixesAVariable) {
  Driver driver("p cnf 14 4\nx 1 2 3 4 0\nx 2 3 4 0\nx 5 6 7 8 0\nx 6 7 8 0\n");
  const Query query = driver.Whole();
  const auto cursors = driver.Finish(
      Split(driver.subject(), query, Everything(), 5, false, driver.limits, driver.meter));
  ASSERT_TRUE(cursors.ok()) << cursors.status();
  std::vector<size_t> sizes;
  for (const std::string& cursor : *cursors) {
    const Outcome part = driver.List({query, Everything(), std::nullopt, cursor});
    EXPECT_EQ(part.plan.guarantee, Guarantee::kPolynomial);
    sizes.push_back(part.lines.size());
  }
  EXPECT_THAT(sizes, ::testing::UnorderedElementsAre(204, 205, 205, 205, 205));
}

TEST(Affine, TheEliminationAlongAPathPauses) {
  constexpr Var kVars = 2000;
  Dice dice(1);
  Theory theory;
  theory.formula.num_vars = kVars;
  for (int i = 0; i < 60; ++i) {
    std::vector<Lit> lits = dice.Lits(kVars / 2, kVars);
    theory.formula.AddXor(lits);
  }
  const Driver driver(theory);
  CircuitCache circuits(1 << 20);
  GuidingPath path;
  for (const Var var : ShuffledVars(kVars, dice)) path.Push(Lit(var, true));
  ListingRequest request{driver.Whole("affine"), Everything(), 1};
  request.cursor = driver.CursorFor(request, {.paths = {path}});
  Listing listing(std::make_shared<Subject>(std::make_shared<Theory>(theory),
                                            driver.subject().digest(), circuits),
                  request, driver.limits);
  int64_t longest_turn = 0;
  while (listing.waiting() == 0) {
    const int64_t before = listing.meter().steps();
    const bool planned = listing.plan().has_value();
    ASSERT_TRUE(listing.Advance(1000, 1).ok());
    if (planned) longest_turn = std::max(longest_turn, listing.meter().steps() - before);
  }
  EXPECT_LT(longest_turn, 2 * theory.formula.size());
}

}  // namespace
}  // namespace modelstream::testing
