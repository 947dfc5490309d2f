// The compilers on theories too large for brute force: against arithmetic, and against each other.

#include "server/circuit/compile.h"

#include <gmock/gmock.h>

#include <numeric>

#include "server/circuit/check.h"
#include "server/circuit/condition.h"
#include "server/circuit/count.h"
#include "server/planner/count.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

constexpr Budget kAmple{2'000'000'000, 1 << 30};

Columns First(Var count) {
  std::vector<Var> vars(count);
  std::iota(vars.begin(), vars.end(), 0);
  return Columns(vars);
}

CompilerSettings Only(bool CompilerSettings::*method) {
  CompilerSettings settings{.by_quick_search = false,
                            .by_thorough_search = false,
                            .by_numbering = false,
                            .by_diagrams = false};
  settings.*method = true;
  return settings;
}

Formula OneClause(Var length) {
  Formula formula{.num_vars = length};
  std::vector<Lit> lits;
  for (Var var = 0; var < length; ++var) lits.emplace_back(var, var % 3 != 0);
  formula.AddClause(lits);
  return formula;
}

// At most `most` of the first `inputs` variables, by a counter that is implied one way only.
Formula SequentialCounter(Var inputs, uint32_t most) {
  Formula formula{.num_vars = inputs * (most + 1)};
  const auto at_least = [&](Var input, uint32_t count) {
    return Lit(inputs + input * most + count - 1, true);
  };
  for (Var input = 0; input < inputs; ++input) {
    const Lit off(input, false);
    formula.clauses.Add({off, at_least(input, 1)});
    for (uint32_t count = 1; input > 0 && count <= most; ++count) {
      const Lit before = at_least(input - 1, count);
      formula.clauses.Add({~before, at_least(input, count)});
      count < most ? formula.clauses.Add({off, ~before, at_least(input, count + 1)})
                   : formula.clauses.Add({off, ~before});
    }
  }
  return formula;
}

// Alternating OR and AND gates, each over the one before and a new input. The top one holds.
Theory DeepTree(Var depth) {
  Theory theory{{.num_vars = 2 * depth + 1}};
  Lit below(0, true);
  for (Var level = 0; level < depth; ++level) {
    const bool sign = level % 2 == 0;
    const Lit input(level + 1, sign);
    const Lit gate(depth + 1 + level, sign);
    below = Lit(below.var(), sign);
    for (std::vector<Lit> clause :
         {std::vector{~input, gate}, std::vector{~below, gate}, std::vector{input, below, ~gate}}) {
      theory.formula.AddClause(clause);
    }
    below = gate;
  }
  theory.formula.clauses.Add({Lit(below.var(), true)});
  return theory;
}

mpz_class CountOf(Driver& driver, const Query& query) {
  return driver.Finish(Count(driver.subject(), query, std::nullopt, driver.limits, driver.meter))
      .value()
      .count;
}

TEST(Compile, AllMethodsAgreeOnLargerGateCircuits) {
  for (int seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Theory theory = RandomGates(20, 70, dice.OneIn(2), dice);
    const Columns columns(*theory.projection);
    Meter meter;
    // The plainest search, with nothing simplified, is the reference.
    CompilerSettings plain = Only(&CompilerSettings::by_quick_search);
    plain.techniques = {false, false, false, false, false, false, false, false};
    const auto count = [&](Decisions decisions, CompilerSettings settings) {
      const Circuit circuit =
          Compile(theory.formula, columns, decisions, settings, kAmple, meter).Finish().value();
      EXPECT_TRUE(IsWellFormed(circuit));
      EXPECT_TRUE(decisions != Decisions::kShown || !circuit.decides_hidden());
      return CountRows(circuit, meter).Finish();
    };
    const mpz_class expected = count(Decisions::kShown, plain);
    for (int round = 0; round < 4; ++round) {
      CompilerSettings settings = RandomCompiler(dice);
      settings.cache_bytes += 20'000;
      EXPECT_EQ(count(Decisions::kShown, settings), expected);
      EXPECT_EQ(count(Decisions::kShownOrDefined, settings), expected);
      EXPECT_EQ(CountByCompiling(theory.formula, columns, settings, kAmple, meter).Finish(),
                expected);
    }
  }
}

TEST(Compile, DiagramsGiveTheMinimalRowsThatTheOracleFinds) {
  size_t rows = 0;
  for (int seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Driver driver(RandomGates(24, 40, dice.OneIn(2), dice));
    Query query{Columns(*driver.theory().projection)};
    Minimality goal = Over(query);
    goal.maximal = dice.OneIn(3);
    if (dice.OneIn(2)) goal.max_size = dice.Between(1, 5);
    query.engine = "circuit";
    const Outcome compiled = driver.List({query, goal});
    query.engine = "search";
    EXPECT_EQ(BitsOf(compiled), BitsOf(driver.List({query, goal})));
    rows += compiled.lines.size();
  }
  EXPECT_GT(rows, 400);
}

TEST(Compile, AnOperandIsNotReadAgainWhereItIsKnown) {
  // 1 or (2 and (1 or 3)), where 4 and 5 are the inner gates.
  const Driver driver("p cnf 5 7\n4 -1 0\n4 -3 0\n-4 1 3 0\n-5 2 0\n-5 4 0\n5 -2 -4 0\n1 5 0\n");
  Meter meter;
  const GateGraph graph =
      RecoverGates(driver.theory().formula, First(3), meter).Finish().value().graph;
  const auto operands = graph.operands(graph.root.vertex);
  ASSERT_EQ(operands.size(), 2);
  EXPECT_THAT(
      graph.operands(operands[1].vertex),
      ::testing::ElementsAre(GateGraph::Input(Lit(1, true)), GateGraph::Input(Lit(2, true))));
}

TEST(Compile, ACircuitIsNearlyLinearInTheLengthOfAClause) {
  for (const auto method : {&CompilerSettings::by_numbering, &CompilerSettings::by_diagrams}) {
    const auto size_for = [&](Var length) {
      Meter meter;
      const Columns columns = First(length);
      const Circuit circuit =
          Compile(OneClause(length), columns, Decisions::kShown, Only(method), kAmple, meter)
              .Finish()
              .value();
      EXPECT_TRUE(IsWellFormed(circuit));
      EXPECT_EQ(CountRows(circuit, meter).Finish(), (mpz_class(1) << length) - 1);

      // Each of these decides one more node of the chain.
      std::vector<Lit> falsified;
      for (Var var = 0; var + 2 < length; ++var) falsified.emplace_back(var, var % 3 == 0);
      for (const size_t count : {size_t{1}, falsified.size() / 2, falsified.size()}) {
        const Circuit part =
            Condition(circuit, columns, std::span(falsified).last(count), meter).Finish();
        EXPECT_TRUE(IsWellFormed(part));
        EXPECT_EQ(CountRows(part, meter).Finish(), (mpz_class(1) << (length - count)) - 1);
        EXPECT_LT(part.size(), 2 * circuit.size());
      }
      return circuit.size();
    };
    EXPECT_LT(size_for(4000), 6 * size_for(1000));
  }
}

TEST(Compile, AVeryLongClauseIsCountedInFewSteps) {
  Driver driver(Theory{OneClause(30'000)});
  EXPECT_EQ(CountOf(driver, driver.Whole()), (mpz_class(1) << 30'000) - 1);
  EXPECT_LT(driver.meter.steps(), 100'000'000);
}

TEST(Compile, AVeryLongClauseIsMinimisedOrTheRefusalNamesItsDepth) {
  constexpr Var kLength = 2100;
  std::vector<Lit> lits;
  for (Var var = 0; var < kLength; ++var) lits.emplace_back(var, true);
  Theory theory{{.num_vars = kLength + 1}};
  theory.formula.AddClause(lits);
  Driver driver(std::move(theory));
  const Query query = driver.Whole("circuit");
  Minimality goal = Over(query);
  EXPECT_EQ(driver.List({query, goal}).lines.size(), kLength);
  goal.over.pop_back();
  goal.given = {kLength};
  EXPECT_THAT(driver.List({query, goal}).status.ToString(), HasSubstr("2000 decisions deep"));
}

TEST(Compile, ACounterForgetsHowItsSumCameAbout) {
  mpz_class expected;
  for (int chosen = 0; chosen <= 12; ++chosen) {
    mpz_class ways;
    mpz_bin_uiui(ways.get_mpz_t(), 50, chosen);
    expected += ways;
  }
  for (const auto method : {&CompilerSettings::by_numbering, &CompilerSettings::by_diagrams}) {
    Meter meter;
    EXPECT_EQ(CountByCompiling(SequentialCounter(50, 12), First(50), Only(method), kAmple, meter)
                  .Finish(),
              expected);
    EXPECT_LT(meter.steps(), 20'000'000);
  }
}

TEST(Compile, DenseXorsBesideAClauseAreEliminated) {
  Dice dice(1);
  Theory theory{{.num_vars = 80}};
  for (int i = 0; i < 30; ++i) {
    std::vector<Lit> lits = dice.Lits(40, 80);
    theory.formula.AddXor(lits);
  }
  theory.formula.clauses.Add({Lit(0, true), Lit(1, true)});
  Driver driver(std::move(theory));
  EXPECT_EQ(CountOf(driver, driver.Whole()), mpz_class(3) << 48);
  const Outcome listed = driver.List({driver.Whole(), Everything(), 100});
  EXPECT_EQ(listed.lines.size(), 100);
  EXPECT_LT(listed.steps, 2'000'000);
}

TEST(Compile, AFullCacheForgetsAndTheCountGoesOn) {
  Dice dice(3);
  const Formula formula = RandomThreeCnf(52, 104, dice);
  const Columns columns = First(52);
  const CompilerSettings settings = Only(&CompilerSettings::by_quick_search);
  Meter meter;
  const std::optional<Circuit> circuit =
      Compile(formula, columns, Decisions::kShown, settings, kAmple, meter).Finish();
  const Budget tight{kAmple.steps, circuit.value().bytes() / 10};
  EXPECT_FALSE(Compile(formula, columns, Decisions::kShown, settings, tight, meter).Finish());
  EXPECT_EQ(CountByCompiling(formula, columns, settings, tight, meter).Finish(),
            CountRows(*circuit, meter).Finish());
}

TEST(Compile, ATreeThousandsDeepNeedsNoStackAndPauses) {
  constexpr Var kDepth = 6001;
  Driver driver(DeepTree(kDepth));
  const Query query{First(kDepth + 1)};
  driver.longest_turn = 5000;
  const Outcome outcome = driver.List({query, Over(query)});
  EXPECT_EQ(outcome.plan.engine, "circuit") << outcome.plan.reason;
  EXPECT_EQ(outcome.lines.size(), kDepth / 2 + 2);
}

TEST(Compile, AssumptionsConditionTheSessionsCircuit) {
  Dice dice(5);
  Driver driver(Theory{RandomThreeCnf(30, 60, dice)});
  const auto compiled = [&] { return driver.subject().circuits().stats().compiled; };
  Query query = driver.Whole();
  // The second query compiles the whole theory, and that serves all the later ones.
  std::vector<mpz_class> counts;
  for (uint32_t index = 0; index < 20; ++index) {
    query.assumptions = {Lit::FromIndex(index)};
    counts.push_back(CountOf(driver, query));
    EXPECT_EQ(compiled(), index == 0 ? 1 : 2);
  }
  for (size_t i = 0; i < counts.size(); i += 2) {
    EXPECT_EQ(counts[i] + counts[i + 1], CountOf(driver, driver.Whole()));
  }
  EXPECT_EQ(compiled(), 2);
}

TEST(Compile, FalseAssumptionsConditionTheSessionsCutSets) {
  Driver driver(DeepTree(9));
  Query query{.columns = First(10), .engine = "circuit"};
  const Minimality goal = Over(query);
  ASSERT_TRUE(driver.List({query, goal}).complete);
  for (const bool value : {false, true}) {
    for (Var var = 0; var < 10; ++var) {
      query.assumptions = {Lit(var, value)};
      EXPECT_EQ(Sorted(driver.List({query, goal}).lines), Expected(driver.theory(), query, goal));
    }
    if (!value) {
      EXPECT_EQ(driver.subject().circuits().stats().compiled, 1);
    }
  }
}

TEST(Compile, AHardCountIsRememberedAndEarnsOtherQueriesACircuit) {
  Dice dice(5);
  Driver driver(Theory{RandomThreeCnf(30, 60, dice)});
  driver.limits.steps_before_bare_count = 0;
  Query query = driver.Whole();
  const auto count = [&] {
    return driver.Finish(Count(driver.subject(), query, std::nullopt, driver.limits, driver.meter))
        .value();
  };
  const Counted first = count();
  EXPECT_THAT(first.plan.reason, HasSubstr("kept no circuit"));
  EXPECT_EQ(count().count, first.count);
  EXPECT_EQ(driver.subject().circuits().stats().compiled, 1);
  mpz_class sum = 0;
  for (const int lit : {1, -1}) {
    query.assumptions = Lits({lit});
    const Counted half = count();
    EXPECT_THAT(half.plan.reason, HasSubstr("compiled to a circuit"));
    sum += half.count;
  }
  EXPECT_EQ(sum, first.count);
  EXPECT_EQ(driver.subject().circuits().stats().compiled, 2);
}

TEST(Compile, AFailureIsRememberedUntilALimitIsRaised) {
  for (const char* engine : {"circuit", "join-tree"}) {
    Dice dice(5);
    Driver driver(Theory{RandomThreeCnf(18, 40, dice)});
    const auto counts = [&] {
      const Query query = driver.Whole(engine);
      return driver
          .Finish(Count(driver.subject(), query, std::nullopt, driver.limits, driver.meter))
          .ok();
    };
    for (int64_t* limit : {&driver.limits.compile_steps, &driver.limits.stream_bytes}) {
      const int64_t usual = std::exchange(*limit, 2000);
      const int64_t failed = driver.subject().circuits().stats().failed;
      EXPECT_FALSE(counts()) << engine;
      EXPECT_FALSE(counts()) << engine;
      EXPECT_EQ(driver.subject().circuits().stats().failed, failed + 1) << engine;
      *limit = usual;
      EXPECT_TRUE(counts()) << engine;
    }
  }
}

}  // namespace
}  // namespace modelstream::testing
