// Conflicts and repairs, from a file's text to the rows, against their definitions.

#include <gmock/gmock.h>

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/read.h"
#include "server/sessions/extend.h"
#include "server/sessions/stored_theory.h"
#include "server/sessions/switches.h"
#include "tests/planner/build_problem.h"
#include "tests/planner/driver.h"
#include "tests/planner/print_problem.h"
#include "tests/planner/random_problem.h"

namespace modelstream::testing {
namespace {

// For each assignment that all else allows, the candidates that fail, one bit each.
using Failures = std::set<uint32_t>;

struct Explanations {
  std::vector<Line> conflicts;
  std::vector<Line> repairs;
};

Explanations ExplainByDefinition(const Failures& failures, size_t count) {
  const auto holds = [&](uint32_t set) {
    return std::ranges::any_of(failures, [&](uint32_t failing) { return (failing & set) == 0; });
  };
  Explanations found;
  for (uint32_t set = 0; set < 1U << count; ++set) {
    Line line;
    bool is_conflict = !holds(set);
    bool is_repair = holds(~set);
    for (size_t i = 0; i < count; ++i) {
      const uint32_t fewer = set & ~(1U << i);
      line.bits += fewer == set ? '0' : '1';
      is_conflict = is_conflict && (fewer == set || holds(fewer));
      is_repair = is_repair && (fewer == set || !holds(~fewer));
    }
    if (is_conflict) found.conflicts.push_back(line);
    if (is_repair) found.repairs.push_back(line);
  }
  return {Sorted(found.conflicts), Sorted(found.repairs)};
}

// Lists the stream whole, in pages, and from one of the cursors on the way.
void CheckWithStops(const Theory& switched, ListingRequest request,
                    const std::vector<Line>& expected, Dice& dice) {
  const auto list = [&] {
    Driver driver(switched, dice.Between(0, 1000));
    driver.longest_turn = dice.Pick<int64_t>({30, 1000, 100'000});
    driver.largest_batch = dice.Between(1, 3);
    return driver.List(request);
  };
  const Outcome whole = list();
  ASSERT_TRUE(whole.status.ok()) << whole.status;
  EXPECT_TRUE(whole.complete);
  ASSERT_EQ(Sorted(whole.lines), expected);

  const auto [cursor, before] = dice.Pick(whole.cursors);
  std::vector<Line> lines(whole.lines.begin(), whole.lines.begin() + before);
  request.cursor = cursor;
  request.limit = 1 + dice.Between(0, std::ssize(expected));
  for (bool complete = false; !complete && lines.size() <= expected.size();) {
    const Outcome page = list();
    ASSERT_TRUE(page.status.ok()) << page.status;
    lines.insert(lines.end(), page.lines.begin(), page.lines.end());
    request.cursor = page.cursor;
    complete = page.complete;
  }
  EXPECT_TRUE(std::ranges::is_sorted(lines, {}, &Line::cost));
  EXPECT_EQ(Sorted(lines), expected);
}

// Returns the number of conflicts. `costs` has one for each candidate.
size_t CheckExplanations(const Theory& theory, Among among,
                         const std::vector<Assumption>& assumptions, const Failures& failures,
                         const std::vector<int64_t>& costs, Dice& dice) {
  const Theory switched =
      WithSwitches(ParseTheory(SerializeTheory(theory)).value(), among, assumptions, {}, {})
          .value();
  const Query query{.columns = Columns(switched.projection.value())};
  EXPECT_EQ(query.columns.size(), costs.size());
  Explanations expected = ExplainByDefinition(failures, costs.size());
  CheckWithStops(switched, {query, Conflicts()}, expected.conflicts, dice);
  Minimality goal = Over(query);
  if (dice.OneIn(2)) {
    goal.ranking.emplace();
    for (Line& line : expected.repairs) {
      for (size_t i = 0; i < costs.size(); ++i) line.cost += line.bits[i] == '1' ? costs[i] : 0;
    }
  }
  CheckWithStops(switched, {query, goal}, Sorted(expected.repairs), dice);
  return expected.conflicts.size();
}

template <typename Check>
void CountConflicts(int first_seed, int seeds, const Check& check) {
  int with_several = 0;
  for (int seed = first_seed; seed < first_seed + seeds && !::testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    Dice dice(seed);
    with_several += check(dice) > 1 ? 1 : 0;
  }
  EXPECT_GE(with_several, seeds / 10) << "too few cases have several conflicts to show much";
}

// A line of a DIMACS file. Its literals may repeat and oppose each other.
struct WrittenLine {
  enum class Kind { kClause, kXor, kAtMostOne };

  static WrittenLine Draw(Var vars, bool only_clause, Dice& dice) {
    WrittenLine line;
    if (!only_clause)
      line.kind = dice.OneIn(6) ? Kind::kXor : dice.OneIn(9) ? Kind::kAtMostOne : line.kind;
    const bool may_be_empty = line.kind == Kind::kClause && dice.OneIn(20);
    for (int64_t left = dice.Between(may_be_empty ? 0 : 1, dice.OneIn(2) ? 2 : 3); left > 0;
         --left) {
      line.lits.push_back(dice.Lits(1, vars)[0]);
    }
    return line;
  }

  bool Holds(uint32_t model) const {
    const int64_t holding = std::ranges::count_if(
        lits, [&](Lit lit) { return ((model >> lit.var() & 1) != 0) == lit.positive(); });
    return kind == Kind::kClause ? holding > 0
           : kind == Kind::kXor  ? holding % 2 == 1
                                 : holding < 2;
  }

  std::string Text() const {
    std::string text = kind == Kind::kXor ? "x " : "";
    for (const Lit lit : lits) absl::StrAppend(&text, lit.ToDimacs(), " ");
    return text + (kind == Kind::kAtMostOne ? "<= 1\n" : "0\n");
  }

  Kind kind = Kind::kClause;
  std::vector<Lit> lits;
  std::optional<size_t> candidate;
};

Failures FailuresOf(const std::vector<WrittenLine>& lines, Var vars) {
  Failures failures;
  for (uint32_t model = 0; model < 1U << vars; ++model) {
    uint32_t failing = 0;
    bool allowed = true;
    for (const WrittenLine& line : lines) {
      if (line.Holds(model)) continue;
      allowed = allowed && line.candidate;
      failing |= 1U << line.candidate.value_or(0);
    }
    if (allowed) failures.insert(failing);
  }
  return failures;
}

size_t CheckFileOfClauses(Dice& dice) {
  const Among among = dice.Pick<Among>({Among::kAssumptions, Among::kSoft, Among::kConstraints});
  const bool grouped = among == Among::kSoft && dice.OneIn(2);
  const bool weighted = !grouped && (among == Among::kSoft || dice.OneIn(4));
  const Var vars = dice.Between(2, among == Among::kAssumptions ? 7 : 5);
  std::string text =
      weighted ? "" : absl::StrCat(grouped ? "p gcnf " : "p cnf ", vars.value(), " 0\n");
  std::vector<WrittenLine> lines;
  std::vector<int64_t> costs;
  for (int64_t left = dice.Between(4, among == Among::kAssumptions ? 6 : 11); left > 0; --left) {
    WrittenLine line = WrittenLine::Draw(vars, weighted, dice);
    const bool soft = (weighted || grouped) && dice.OneIn(4) != (among == Among::kSoft);
    const int64_t weight = soft && weighted ? dice.Between(0, 9) : 1;
    if (among != Among::kAssumptions && soft == (among == Among::kSoft)) {
      line.candidate = grouped && dice.OneIn(3) ? dice.Between(0, std::ssize(costs)) : costs.size();
      if (line.candidate == costs.size()) costs.push_back(weight);
    }
    if (grouped) absl::StrAppend(&text, "{", line.candidate ? *line.candidate + 1 : 0, "} ");
    if (weighted) absl::StrAppend(&text, soft ? absl::StrCat(weight) : "h", " ");
    absl::StrAppend(&text, line.Text(), dice.OneIn(5) ? "c\n" : "");
    if (!soft || among == Among::kSoft) lines.push_back(std::move(line));
  }
  SCOPED_TRACE(text);
  const Theory theory =
      ReadTheory(text, "", weighted ? Format::kWcnf : Format::kDimacs, {}).value().theory;
  std::vector<Assumption> assumptions;
  for (int64_t left = dice.Between(0, among == Among::kAssumptions ? 9 : 1); left > 0; --left) {
    for (const Lit lit : dice.Lits(1, theory.num_visible())) {
      assumptions.push_back({{.var = lit.var(), .negated = !lit.positive()}});
      lines.push_back({.lits = {lit}});
      if (among != Among::kAssumptions) continue;
      lines.back().candidate = costs.size();
      costs.push_back(1);
    }
  }
  return CheckExplanations(theory, among, assumptions, FailuresOf(lines, vars), costs, dice);
}

TEST(Explanations, OfClausesMatchTheirDefinitions) {
  CountConflicts(0, NumSeeds() / 4, CheckFileOfClauses);
}

int64_t ValueAt(const Unknown& unknown, uint64_t place) {
  if (unknown.kind != Unknown::Kind::kRange) return unknown.values[place];
  return static_cast<int64_t>(Integer{unknown.low} + place);
}

// A random problem's conditions and their opposites, of which some become candidates.
class ExpressionCase {
 public:
  explicit ExpressionCase(Dice& dice)
      : dice_(dice),
        among_(dice.Pick<Among>({Among::kAssumptions, Among::kSoft, Among::kConstraints})),
        rest_(RandomProblem(/*typable=*/false, dice)) {}

  size_t Check() && {
    SCOPED_TRACE(rest_);
    among_ == Among::kAssumptions ? DrawAssumptions() : DrawConditions();
    absl::StatusOr<Theory> theory = BuildProblem(rest_, dice_);
    if (theory.ok()) theory->origins.emplace();
    for (size_t i = 0; i < conditions_.size() && theory.ok(); ++i) {
      const absl::StatusOr<Theory> addition = Alone(i);
      theory = addition.ok() ? Extend(*theory, *addition, {}) : addition;
    }
    if (!theory.ok()) {
      EXPECT_THAT(std::string(theory.status().message()), ::testing::HasSubstr("overflow"));
      return 0;
    }
    Failures failures;
    for (const Solution& solution : Solve(rest_)) failures.insert(Failing(solution.places));
    return CheckExplanations(*theory, among_, assumptions_, failures, costs_, dice_);
  }

 private:
  void DrawAssumptions() {
    for (int64_t left = dice_.Between(2, 7); left > 0; --left) {
      const Var var = dice_.Between(0, std::ssize(rest_.unknowns) - 1);
      const Unknown& unknown = rest_.unknowns[var];
      const uint64_t place = unknown.values.size() == 2 && !IsPinned(unknown)
                                 ? 1
                                 : unknown.PlaceOf(dice_.Pick(unknown.values));
      assumptions_.push_back({{var, place, dice_.OneIn(2)}});
      costs_.push_back(1);
    }
  }

  // Its constraint is among the first, and brute force relies on it.
  static bool IsPinned(const Unknown& unknown) {
    return unknown.kind == Unknown::Kind::kRange &&
           Integer{unknown.high} - unknown.low >= std::ssize(unknown.values);
  }

  void DrawConditions() {
    const int64_t pins = std::ranges::count_if(rest_.unknowns, IsPinned);
    std::vector<Tree> pool(rest_.constraints.begin() + pins, rest_.constraints.end());
    rest_.constraints.resize(pins);
    for (const Problem::Soft& soft : rest_.softs) pool.push_back(soft.condition);
    if (among_ == Among::kSoft) {
      rest_.softs.clear();
      rest_.cost_bound.reset();
    }
    for (int64_t left = pool.empty() ? 0 : dice_.Between(2, 5); left > 0; --left) {
      const Tree& tree = dice_.Pick(pool);
      conditions_.push_back(dice_.OneIn(2) ? tree : Tree{Form::kNot, {tree}});
      costs_.push_back(among_ == Among::kSoft ? dice_.Between(0, 9) : 1);
    }
  }

  // As a theory, in which it may be an expression, a relation, a clause or an XOR.
  absl::StatusOr<Theory> Alone(size_t i) {
    Problem problem{.unknowns = rest_.unknowns};
    if (among_ == Among::kSoft) {
      // A bare table could become a cost function.
      problem.softs = {{{Form::kAnd, {conditions_[i]}}, costs_[i]}};
    } else {
      problem.constraints = {conditions_[i]};
    }
    absl::StatusOr<Theory> theory = BuildProblem(problem, dice_);
    if (theory.ok() && OriginsOf(*theory) == Origins()) {
      theory->origins.emplace().hard.Add(Origin{.number = 1});
    }
    return theory;
  }

  uint32_t Failing(const std::vector<uint64_t>& places) const {
    std::vector<int64_t> values;
    values.reserve(places.size());
    for (size_t i = 0; i < places.size(); ++i)
      values.push_back(ValueAt(rest_.unknowns[i], places[i]));
    uint32_t failing = 0;
    for (size_t i = 0; i < conditions_.size(); ++i) {
      failing |= Evaluate(conditions_[i], values) == 1 ? 0 : 1U << i;
    }
    for (size_t i = 0; i < assumptions_.size(); ++i) {
      const auto [var, place, negated] = assumptions_[i].literal;
      failing |= (places[var] == place) != negated ? 0 : 1U << i;
    }
    return failing;
  }

  Dice& dice_;
  const Among among_;
  Problem rest_;
  std::vector<Assumption> assumptions_;
  std::vector<Tree> conditions_;
  std::vector<int64_t> costs_;
};

TEST(Explanations, OfExpressionsMatchTheirDefinitions) {
  CountConflicts(3'000'000, NumSeeds() / 10,
                 [](Dice& dice) { return ExpressionCase(dice).Check(); });
}

Outcome ConflictsOf(const std::string& clauses, std::optional<int64_t> limit = std::nullopt,
                    int64_t bytes = 1 << 30) {
  const Theory theory = ReadTheory(clauses, "", Format::kDimacs, {}).value().theory;
  Driver driver(WithSwitches(theory, Among::kConstraints, {}, {}, {}).value());
  driver.limits.stream_bytes = bytes;
  driver.most_steps = 50'000'000;
  return driver.List({{Columns(driver.theory().projection.value())}, Conflicts(), limit});
}

// There are 2^40 repairs. With `linked`, all lie in one component.
std::string FortyContradictions(bool linked) {
  std::string text;
  for (int var = 1; var <= 40; ++var) {
    absl::StrAppend(&text, var, " 0\n", -var, " 0\n");
    if (linked) absl::StrAppend(&text, var, " 41 0\n");
  }
  return text;
}

TEST(Conflicts, DoNotWaitForTheRepairs) {
  EXPECT_EQ(ConflictsOf(FortyContradictions(/*linked=*/true), 40).lines.size(), 40);
}

TEST(Conflicts, OfIndependentPartsEndWithoutTheProductOfTheirRepairs) {
  const Outcome outcome = ConflictsOf(FortyContradictions(/*linked=*/false));
  EXPECT_TRUE(outcome.complete);
  EXPECT_EQ(outcome.lines.size(), 40);
}

TEST(Conflicts, StopAtTheMemoryLimitAfterTheRowsFound) {
  const Outcome outcome = ConflictsOf(FortyContradictions(/*linked=*/true), std::nullopt, 300'000);
  EXPECT_TRUE(absl::IsResourceExhausted(outcome.status)) << outcome.status;
  EXPECT_EQ(outcome.lines.size(), 40);
}

TEST(Conflicts, OfThousandsOfClausesTakeFewCallsToTheOracle) {
  constexpr int kLength = 5000;
  std::string chain = absl::StrCat("1 0\n", -kLength, " 0\n");
  for (int var = 1; var < kLength; ++var) absl::StrAppend(&chain, -var, " ", var + 1, " 0\n");
  const Outcome outcome = ConflictsOf(chain, 1);
  EXPECT_THAT(BitsOf(outcome), ::testing::ElementsAre(std::string(kLength + 1, '1')));
  EXPECT_LT(outcome.steps, 500 * kLength);
}

}  // namespace
}  // namespace modelstream::testing
