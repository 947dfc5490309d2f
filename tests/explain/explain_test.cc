// What an explanation claims is checked by doing it: deleting the lines that it names, reading the
// text again, and asking the planner.

#include "server/explain/explain.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/explain/horn_cover.h"
#include "server/formats/language/language.h"
#include "server/solving/simplify.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// A file with one statement a line after its first, and a query.
struct Typed {
  std::string filename = "test.theory";
  std::string first_line;
  std::vector<std::string> lines;
  std::vector<std::string> where;
  std::vector<ValueLiteral> assumptions;

  std::string Text() const {
    return absl::StrCat(first_line, "\n", absl::StrJoin(lines, "\n"), "\n");
  }

  Theory Read() const {
    absl::StatusOr<Reading> reading = ReadTheory(Text(), filename, std::nullopt, {});
    EXPECT_TRUE(reading.ok()) << reading.status();
    return std::move(reading).value().theory;
  }

  StatedQuery On(const Theory& theory) const {
    StatedQuery stated{.theory = theory, .assumptions = assumptions};
    ExpressionBuilder builder(stated.conditions.graph);
    for (const std::string& text : where) {
      stated.conditions.roots.push_back(ReadCondition(text, theory, builder, {}).value());
    }
    return stated;
  }
};

// As a session would answer the query, without a trace.
bool IsIn(const Typed& typed, Class which) {
  Theory theory = typed.Read();
  Conditions conditions = typed.On(theory).conditions;
  std::optional<std::vector<Lit>> lits = AsAssumptions(conditions, theory);
  if (!lits) {
    theory = Narrow(theory, std::move(conditions), {}).value();
    lits.emplace();
  }
  for (const ValueLiteral& literal : typed.assumptions) {
    lits->push_back(EncodedLiteral(theory, literal).value());
  }
  Meter meter;
  const Formula simplified = Simplify(theory.formula, *lits, meter).Finish();
  return Classifier(simplified, meter).Is(which);
}

struct Measured {
  const ClassDistance& Of(Class which) const {
    return *std::ranges::find(distances, which, &ClassDistance::which);
  }

  std::vector<ClassDistance> distances;
  std::vector<Var> horn_cover;
  int64_t steps = 0;
  int64_t longest_turn = 0;
};

Measured MeasureTyped(const Typed& typed, size_t limit = 1000) {
  const Theory theory = typed.Read();
  const StatedQuery stated = typed.On(theory);
  const ReadLimits limits;
  Meter meter;
  Measured measured;
  const auto finish = [&](auto task) {
    for (bool done = false; !done;) {
      const int64_t before = meter.steps();
      meter.BeginTurn(1000);
      done = task.Resume();
      measured.longest_turn = std::max(measured.longest_turn, meter.steps() - before);
    }
    return task.Take();
  };
  const Statements statements(stated, meter);
  const std::vector<bool> none(statements.size());
  const Trace whole = finish(Trace::Of(stated, statements, none, limits, meter)).value();
  measured.distances =
      finish(MeasureDistances(stated, statements, whole, limit, limits, meter)).value();
  measured.horn_cover = finish(FindHornCover(whole, theory.num_visible(), meter));
  measured.steps = meter.steps();
  return measured;
}

Typed Without(Typed typed, std::span<const Culprit> culprits) {
  for (const Culprit& culprit : culprits) {
    if (culprit.kind == Culprit::Kind::kCondition) {
      typed.where[culprit.number - 1].clear();
    } else {
      EXPECT_TRUE(culprit.name.starts_with("line:")) << culprit.name;
      typed.lines.at(std::stoi(culprit.name.substr(5)) - 2).clear();
    }
  }
  std::erase(typed.where, "");
  if (typed.filename.ends_with(".cnf")) {
    std::erase(typed.lines, "");
    typed.first_line.resize(typed.first_line.rfind(' ') + 1);
    absl::StrAppend(&typed.first_line, typed.lines.size());
  }
  return typed;
}

std::vector<std::string> NamesOf(const std::vector<Culprit>& culprits) {
  std::vector<std::string> names;
  names.reserve(culprits.size());
  for (const Culprit& culprit : culprits) names.push_back(culprit.name);
  return names;
}

constexpr int kBooleans = 7;

class TextDrawer {
 public:
  explicit TextDrawer(uint64_t seed)
      : dice_(seed), dimacs_(seed % 3 == 0), domains_(seed % 3 == 1) {}

  Typed Draw() {
    Typed typed;
    for (int64_t i = dice_.Between(1, 9); i > 0; --i) {
      typed.lines.push_back(dimacs_ ? DimacsLine() : (dice_.OneIn(8) ? "soft 2: " : "") + Rule());
      if (dice_.OneIn(10)) typed.lines.push_back(typed.lines[0]);
    }
    if (dimacs_) {
      typed.filename = "test.cnf";
      typed.first_line = absl::StrCat("p cnf ", kBooleans, " ", typed.lines.size());
    } else {
      typed.first_line = "var a, b, c, d, e, f, g";
      if (domains_)
        typed.first_line += dice_.OneIn(2) ? "; var x, y in 1..2" : "; var x, y in 1..3";
    }
    while (dice_.OneIn(3)) typed.where.push_back(Rule());
    while (dice_.OneIn(3)) {
      typed.assumptions.push_back(
          {.var = dice_.Between(0, kBooleans - 1), .negated = dice_.OneIn(2)});
    }
    return typed;
  }

  Dice& dice() { return dice_; }

 private:
  std::string DimacsLine() {
    std::string line = dice_.OneIn(5) ? "x" : "";
    for (const Lit lit : dice_.Lits(dice_.OneIn(8) ? 1 : dice_.Between(2, 3), kBooleans)) {
      absl::StrAppend(&line, lit.ToDimacs(), " ");
    }
    return line + "0";
  }

  std::string Atom() {
    if (domains_ && dice_.OneIn(4)) {
      return dice_.Pick<std::string>({"(x = 1)", "(y != 2)", "(x < y)", "(x = y)", "(x + y > 2)"});
    }
    return absl::StrCat(dice_.OneIn(2) ? "!$" : "$", dice_.Between(1, kBooleans));
  }

  // Earlier ones come again, so that constraints share helpers.
  std::string Expression(int depth) {
    if (depth == 0 || dice_.OneIn(3)) return Atom();
    if (!drawn_.empty() && dice_.OneIn(4)) return dice_.Pick(drawn_);
    const std::string left = Expression(depth - 1);
    const std::string right = Expression(depth - 1);
    const auto op = dice_.Pick<std::string>({" & ", " & ", " | ", " -> ", " -> ", " ^ ", " <-> "});
    return drawn_.emplace_back(absl::StrCat("(", left, op, right, ")"));
  }

  std::string Rule() {
    const std::string left = Expression(2);
    const std::string right = Expression(1);
    if (dice_.OneIn(10)) return absl::StrCat("atmost(1, ", left, ", ", right, ", ", Atom(), ")");
    // A rule with a unit both breaks a class and hides what others break.
    if (dice_.OneIn(6)) return absl::StrCat("(", left, " | ", right, ") & ", Atom());
    return absl::StrCat(left, dice_.Pick<std::string>({" -> ", " -> ", " | ", " ^ "}), right);
  }

  Dice dice_;
  const bool dimacs_;
  const bool domains_;
  std::vector<std::string> drawn_;
};

TEST(Distance, RemovingTheCulpritsPutsATheoryInTheClass) {
  int sufficed = 0;
  int bounds = 0;
  int uncovered = 0;
  int covers = 0;
  for (int seed = 0; seed < NumSeeds(); ++seed) {
    TextDrawer drawer(seed);
    const Typed typed = drawer.Draw();
    SCOPED_TRACE(absl::StrCat("seed ", seed, "\n", typed.Text(), absl::StrJoin(typed.where, "\n")));
    const Measured measured = MeasureTyped(typed);
    for (const ClassDistance& distance : measured.distances) {
      SCOPED_TRACE(NameOf(distance.which));
      const std::vector<Culprit>& culprits = distance.constraints;
      ASSERT_EQ(distance.member, IsIn(typed, distance.which));
      ASSERT_EQ(distance.constraint_count, culprits.size());
      ASSERT_EQ(distance.member, culprits.empty() && distance.others.empty());
      if (distance.member || distance.other_count > 0) continue;
      ++(distance.removal_suffices ? sufficed : bounds);
      if (!distance.removal_suffices) continue;
      uncovered += std::ranges::any_of(culprits, &Culprit::after_removal) ? 1 : 0;
      ASSERT_TRUE(IsIn(Without(typed, culprits), distance.which));
      if (!distance.fewest) continue;
      std::vector<Culprit> fewer = culprits;
      fewer.erase(fewer.begin() + drawer.dice().Between(0, std::ssize(fewer) - 1));
      ASSERT_FALSE(IsIn(Without(typed, fewer), distance.which));
    }
    if (measured.horn_cover.empty()) continue;
    ++covers;
    Typed assumed = typed;
    for (const Var var : measured.horn_cover) {
      assumed.assumptions.push_back({.var = var, .negated = drawer.dice().OneIn(2)});
      if (var >= kBooleans) assumed.assumptions.back().negated &= typed.first_line.ends_with("2");
    }
    ASSERT_TRUE(IsIn(assumed, Class::kHorn));
  }
  EXPECT_GT(sufficed, NumSeeds());
  EXPECT_LE(bounds, sufficed / 100);
  EXPECT_GT(uncovered, 0);
  EXPECT_GT(covers, 0);
}

TEST(Distance, NamesWhatARemovalUncovers) {
  const Measured measured =
      MeasureTyped({.lines = {"first: a & (b | c)", "second: a | d | e", "third: d -> e"}});
  const ClassDistance& horn = measured.Of(Class::kHorn);
  ASSERT_THAT(NamesOf(horn.constraints), ElementsAre("first", "second"));
  EXPECT_EQ(horn.constraints[0].cause, "leaves a choice: b | c");
  EXPECT_FALSE(horn.constraints[0].after_removal);
  EXPECT_TRUE(horn.constraints[1].after_removal);
  EXPECT_TRUE(horn.removal_suffices);
}

TEST(Distance, IsABoundIfEachRemovalUncoversMore) {
  Typed typed{.lines = {"a0 & (b | c)"}};
  for (int i = 0; i < 20; ++i) typed.lines.push_back(absl::StrCat("a", i + 1, " & (a", i, " | b)"));
  const Measured measured = MeasureTyped(typed);
  EXPECT_FALSE(measured.Of(Class::kHorn).removal_suffices);
  EXPECT_FALSE(measured.Of(Class::kHorn).fewest);
}

TEST(Distance, BlamesEveryUserOfASharedExpression) {
  Typed typed;
  for (int i = 0; i < 30; ++i) typed.lines.push_back(absl::StrCat("(a | b) <-> c", i));
  const Measured measured = MeasureTyped(typed, /*limit=*/2);
  const ClassDistance& horn = measured.Of(Class::kHorn);
  EXPECT_EQ(horn.constraint_count, 30);
  EXPECT_THAT(NamesOf(horn.constraints), ElementsAre("line:2", "line:3"));
  EXPECT_THAT(horn.constraints[1].cause, HasSubstr("its formula over a and b"));
  EXPECT_TRUE(horn.removal_suffices);
}

TEST(Distance, KeepsDomainsAndCostsApartFromConstraints) {
  const Measured measured = MeasureTyped(
      {.lines = {"var size in {s, m, l}; var a, b", "minimize 3 * (a | b)", "a -> b"}});
  const ClassDistance& horn = measured.Of(Class::kHorn);
  EXPECT_THAT(horn.constraints, IsEmpty());
  ASSERT_THAT(NamesOf(horn.others), ElementsAre("size", ""));
  EXPECT_EQ(horn.others[0].kind, Culprit::Kind::kDomain);
  EXPECT_EQ(horn.others[1].kind, Culprit::Kind::kObjective);
  EXPECT_FALSE(horn.removal_suffices);
}

// Horn clauses with random variables flipped, after a few that no renaming suits.
Typed NearlyRenamable(int clauses, int misfits) {
  Dice dice(clauses);
  const int vars = clauses / 3;
  std::vector<bool> flipped(vars);
  for (int var = 0; var < vars; ++var) flipped[var] = dice.OneIn(2);
  Typed typed{"test.cnf", absl::StrCat("p cnf ", vars, " ", clauses)};
  for (int i = 0; i < clauses; ++i) {
    std::string& line = typed.lines.emplace_back();
    for (const Lit lit : dice.Lits(3, vars)) {
      const bool head = i < misfits || line.empty();
      absl::StrAppend(&line, Lit(lit.var(), head != flipped[lit.var()]).ToDimacs(), " ");
    }
    line += "0";
  }
  return typed;
}

TEST(Distance, FindsTheFewClausesThatSpoilARenamingInLinearTime) {
  const Measured small = MeasureTyped(NearlyRenamable(3000, 3));
  const Measured large = MeasureTyped(NearlyRenamable(12'000, 3));
  for (const Measured* measured : {&small, &large}) {
    EXPECT_EQ(measured->distances[0].which, Class::kRenamableHorn);
    EXPECT_LE(measured->distances[0].constraint_count, 3);
    EXPECT_GT(measured->Of(Class::kHorn).constraint_count, 1000);
    EXPECT_LT(measured->longest_turn, measured->steps / 10);
  }
  EXPECT_GT(large.steps, 2 * small.steps);
  EXPECT_LT(large.steps, 5 * small.steps);
}

}  // namespace
}  // namespace modelstream::testing
