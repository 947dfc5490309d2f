// Diagrams over a theory's stated gates: their rows against brute force, and their work in steps.

#include <gmock/gmock.h>

#include <bit>
#include <numeric>

#include "absl/strings/str_join.h"
#include "server/circuit/bottom_up/bottom_up.h"
#include "server/circuit/bottom_up/stated_gates.h"
#include "server/circuit/check.h"
#include "server/circuit/condition.h"
#include "server/circuit/count.h"
#include "server/circuit/max_size.h"
#include "server/planner/count.h"
#include "server/solving/simplify.h"
#include "server/work/race.h"
#include "tests/planner/build_problem.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

void ExpectRowsOfCircuit(const Circuit& circuit, const Columns& columns,
                         const std::vector<Line>& rows) {
  Meter meter;
  ASSERT_TRUE(IsWellFormed(circuit));
  ASSERT_EQ(CountRows(circuit, meter).Finish(), rows.size());
  for (const Line& row : rows) {
    std::vector<Lit> lits;
    for (const Var var : columns.vars()) lits.emplace_back(var, row.bits[lits.size()] == '1');
    ASSERT_TRUE(Condition(circuit, columns, lits, meter).Finish().root()) << row.bits;
  }
}

Circuit SmallRowsOf(const Circuit& circuit, bool up, int64_t most, Meter& meter) {
  Row every(circuit.num_columns());
  for (Column column = 0; column < circuit.num_columns(); ++column) every.Set(column, true);
  return KeepSmallRows(circuit, every, up, most, {INT64_MAX / 2, 1 << 30}, meter).Finish().value();
}

Columns EveryVariableOf(const Theory& theory) {
  std::vector<Var> vars(theory.num_visible());
  std::iota(vars.begin(), vars.end(), 0);
  return Columns(vars);
}

GateModel GatesOfWhole(const Theory& theory) {
  Meter meter;
  const Formula formula = Simplify(theory.formula, {}, meter).Finish();
  return StatedGates(theory, formula, EveryVariableOf(theory), meter).Finish().value();
}

TEST(StatedGates, GiveExactlyTheRowsAndTheSmallMinimalOnes) {
  int translated = 0;
  for (int seed = 0; seed < NumSeeds() / 2 && !HasFailure(); ++seed) {
    Dice dice(4'000'000 + seed);
    const auto [problem, theory, solutions] = RandomExpressions(dice);
    SCOPED_TRACE(::testing::Message() << "seed " << seed << "\n" << problem);
    const Query query = RandomQuery(theory, dice);
    const Columns& columns = query.columns;
    Meter meter;
    const Formula formula = Simplify(theory.formula, query.assumptions, meter).Finish();
    const std::optional<GateModel> model = StatedGates(theory, formula, columns, meter).Finish();
    if (!model) continue;
    ++translated;
    const auto order = dice.Pick<VariableOrder>(
        {VariableOrder::kDepthFirst, VariableOrder::kByOpenGates, VariableOrder::kByInfluence});
    ExpectRowsOfCircuit(CompileBottomUp(*model, columns, false, order, meter).Finish().value(),
                        columns, Expected(theory, query, Everything(), &solutions));
    for (const bool up : {false, true}) {
      for (int64_t size = 0; size <= 4; ++size) {
        const Minimality goal{.over = {columns.vars().begin(), columns.vars().end()},
                              .maximal = !up,
                              .max_size = size};
        const std::optional<Circuit> minimal =
            MinimizeBottomUp(*model, columns, up, size, Extent::kTruncated, order, meter).Finish();
        ExpectRowsOfCircuit(SmallRowsOf(minimal.value(), up, size, meter), columns,
                            Expected(theory, query, goal, &solutions));
      }
    }
  }
  EXPECT_GT(translated, NumSeeds() / 80);
}

// "Some edge of a random graph has both ends true" has a large diagram in every order.
TEST(StatedGates, GiveSmallMinimalRowsWhereTheWholeDiagramIsOutOfReach) {
  constexpr int kVertices = 150;
  Dice dice(1);
  std::vector<std::string> edges;
  for (int a = 0; a < kVertices; ++a) {
    for (int b = 0; b < a; ++b) {
      if (dice.OneIn(12)) edges.push_back(absl::StrCat("x", a, " & x", b));
    }
  }
  const Driver driver(absl::StrJoin(edges, " | "));
  const Columns columns = EveryVariableOf(driver.theory());
  Meter meter;
  const GateModel model = GatesOfWhole(driver.theory());
  const auto within_budget = [&](Extent extent) {
    const Race<Circuit>::Method minimize = [&](Meter& own) {
      return MinimizeBottomUp(model, columns, true, 2, extent, VariableOrder::kDepthFirst, own);
    };
    return RunWithin<Circuit>({10'000'000, 1 << 30}, meter, minimize).Finish();
  };
  EXPECT_FALSE(within_budget(Extent::kWhole));
  EXPECT_EQ(CountRows(within_budget(Extent::kTruncated).value(), meter).Finish(), edges.size());
}

TEST(StatedGates, CountTheMinimalRowsOfAWideVote) {
  for (const auto& [needed, size, more] :
       {std::tuple(20U, 40U, ""), {3, 300, ""}, {20, 40, " | y & z\n!(y & z)"}}) {
    std::string text = absl::StrCat("atleast(", needed);
    for (unsigned i = 0; i < size; ++i) absl::StrAppend(&text, ", x", i);
    Driver driver(absl::StrCat(text, ")", more));
    driver.limits.compile_steps = 300'000'000;
    const Columns columns = EveryVariableOf(driver.theory());
    const CountedRows rows{
        .query = {.columns = columns, .engine = "circuit"},
        .minimal = Minimality{.over = {columns.vars().begin(), columns.vars().end()}}};
    mpz_class expected;
    mpz_bin_uiui(expected.get_mpz_t(), size, needed);
    const auto counted = driver.Finish(Count(driver.subject(), rows, driver.limits, driver.meter));
    EXPECT_EQ(counted.value().count, expected);
  }
}

// "An odd number of edges have both ends true" makes over a million nodes, of which few stay in
// use.
TEST(StatedGates, FreeTheDiagramsThatNoGateNeeds) {
  constexpr int kVertices = 26;
  Dice dice(2);
  std::vector<std::string> edges;
  std::array<uint32_t, kVertices> neighbours{};
  for (int a = 0; a < kVertices; ++a) {
    for (int b = 0; b < a; ++b) {
      if (dice.OneIn(3)) continue;
      edges.push_back(absl::StrCat("(x", a, " & x", b, ")"));
      neighbours[a] |= 1U << b;
      neighbours[b] |= 1U << a;
    }
  }
  // In Gray code, each set differs from the one before in one vertex.
  int64_t expected = 0;
  for (uint32_t i = 1, odd = 0; i < 1U << kVertices; ++i) {
    odd ^= std::popcount(neighbours[std::countr_zero(i)] & (i ^ (i >> 1))) % 2;
    expected += odd;
  }
  const Driver driver(absl::StrJoin(edges, " ^ "));
  const Columns columns = EveryVariableOf(driver.theory());
  const GateModel model = GatesOfWhole(driver.theory());
  const Race<Circuit>::Method compile = [&](Meter& own) {
    return CompileBottomUp(model, columns, true, VariableOrder::kDepthFirst, own);
  };
  Meter meter;
  const auto circuit = RunWithin<Circuit>({INT64_MAX, 48 << 20}, meter, compile).Finish();
  ASSERT_TRUE(circuit);
  EXPECT_EQ(CountRows(*circuit, meter).Finish(), expected);
}

}  // namespace
}  // namespace modelstream::testing
