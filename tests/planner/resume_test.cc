// What resuming costs, in counted steps, and streams that are too long for brute force.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::HasSubstr;

// At least one of each three variables, and `spare` more variables. With `linked`, all the groups
// are one component.
std::string Groups(int groups, bool linked = false, int spare = 0) {
  std::string text =
      absl::StrCat("p cnf ", 3 * groups + spare, " ", linked ? 2 * groups - 1 : groups, "\n");
  for (int first = 1; first < 3 * groups; first += 3) {
    absl::StrAppend(&text, first, " ", first + 1, " ", first + 2, " 0\n");
    if (linked && first > 1) absl::StrAppend(&text, -first, " ", 1 - first, " 0\n");
  }
  return text;
}

// Each odd variable implies the next.
std::string Rules(int rules) {
  std::string text = absl::StrCat("p cnf ", 2 * rules, " ", rules, "\n");
  for (int var = 1; var < 2 * rules; var += 2) absl::StrAppend(&text, -var, " ", var + 1, " 0\n");
  return text;
}

// Every `step`-th variable below `end`.
std::vector<Var> Every(uint32_t step, uint32_t end, uint32_t first = 0) {
  std::vector<Var> vars;
  for (uint32_t var = first; var < end; var += step) vars.emplace_back(var);
  return vars;
}

Ranking Costing(const std::vector<int64_t>& cycle, uint32_t num_vars) {
  Ranking ranking{.weights = std::vector<LiteralCost>()};
  for (const Var var : Every(1, num_vars)) {
    ranking.weights->push_back({Lit(var, true), cycle[var % cycle.size()]});
  }
  return ranking;
}

struct Case {
  friend void PrintTo(const Case& one, std::ostream* out) { *out << one.name; }

  std::string name;
  std::string theory;
  std::string engine;
  Selection selection;
};

std::vector<Case> Cases() {
  const Minimality whole{.over = Every(1, 36)};
  return {
      {"levels", Groups(12), "circuit", Ranking()},
      {"levels_with_free_detours", Groups(12, true), "circuit", Costing({0, 1, 2, 0, 3}, 36)},
      {"clusters", "p cnf 40 0\n", "two-xor", Ranking()},
      {"ranked_search", Groups(12, true), "search", Ranking()},
      {"minimal_circuit", Groups(12), "circuit", whole},
      {"hitting_sets", Groups(12), "hitting-set", whole},
      {"near_horn", Groups(12), "near-horn", whole},
      {"founded", Groups(12, true), "search", whole},
      {"product", Groups(12), "search", whole},
      {"horn_with_given", Rules(18), "horn", Minimality{Every(2, 36, 1), Every(2, 36)}},
      {"completions", Groups(12, false, 3), "hitting-set", whole},
      {"many_completions", Groups(12), "search", Minimality{.over = Every(1, 3)}},
      {"sample", Groups(12), "circuit", Sampling{5}},
  };
}

class DeepCursor : public ::testing::TestWithParam<Case> {};

TEST_P(DeepCursor, DoesNotMakeTheEarlierRowsAgain) {
  constexpr int64_t kSent = 50'000;
  constexpr int64_t kMore = 20;
  Driver driver(GetParam().theory);
  ListingRequest request{driver.Whole(GetParam().engine), GetParam().selection, kSent};
  const Outcome before = driver.List(request);
  ASSERT_EQ(before.lines.size(), kSent) << before.status;
  EXPECT_LT(before.cursor.size(), 150);

  request.limit = kMore;
  const int64_t start = driver.List(request).steps;
  request.cursor = before.cursor;
  const Outcome after = driver.List(request);
  ASSERT_EQ(after.lines.size(), kMore) << after.status;
  EXPECT_LT(after.steps - start, (before.steps - start) / 4);

  if (std::holds_alternative<Sampling>(request.selection)) return;
  const std::vector<std::string> sent = BitsOf(before);
  for (const Line& line : after.lines) EXPECT_FALSE(std::ranges::binary_search(sent, line.bits));
}

INSTANTIATE_TEST_SUITE_P(Streams, DeepCursor, ::testing::ValuesIn(Cases()),
                         [](const auto& info) { return info.param.name; });

// The rows in pages, each from the next of these engines in turn.
std::vector<Line> InPages(Driver& driver, const Selection& selection,
                          const std::vector<std::string>& engines, int64_t longest_page) {
  Dice dice(1);
  std::vector<Line> lines;
  std::string cursor;
  for (size_t turn = 0;; ++turn) {
    const Outcome page = driver.List({driver.Whole(engines[turn % engines.size()]), selection,
                                      dice.Between(1, longest_page), cursor});
    EXPECT_TRUE(page.status.ok()) << page.status;
    lines.insert(lines.end(), page.lines.begin(), page.lines.end());
    cursor = page.cursor;
    if (page.complete || !page.status.ok()) return lines;
  }
}

// Long enough for the walk's tables of endings, the sweeps' piles and the search's bands.
TEST(LongRanking, KeepsItsOrderInPagesAndItsRowsFromEngineToEngine) {
  Driver driver(Groups(5, true, 1));
  for (const std::vector<int64_t>& costs :
       {std::vector<int64_t>{1}, {0, 1, 2, 0, 3}, {0, 1000, 1001, -2000}}) {
    const Ranking ranking = Costing(costs, 16);
    const Outcome whole = driver.List({driver.Whole("circuit"), ranking});
    ASSERT_GT(whole.lines.size(), 5000);
    EXPECT_EQ(InPages(driver, ranking, {"circuit"}, 300), whole.lines);
    const std::vector<Line> mixed =
        InPages(driver, ranking, {"circuit", "search", "join-tree"}, 900);
    EXPECT_TRUE(std::ranges::is_sorted(mixed, {}, &Line::cost));
    EXPECT_EQ(Sorted(mixed), Sorted(whole.lines));
  }
}

// Two components that are too large to be read ahead, so both are searched as the product turns.
TEST(LongProduct, KeepsItsRowsFromEngineToEngine) {
  std::string text = "p cnf 74 3\n";
  for (int var = 1; var <= 74; ++var)
    absl::StrAppend(&text, var, var % 35 == 0 || var == 74 ? " 0\n" : " ");
  Driver driver(text);
  const Minimality goal = Over(driver.Whole());
  const std::vector<Line> whole = Sorted(driver.List({driver.Whole("search"), goal}).lines);
  ASSERT_EQ(whole.size(), 35 * 35 * 4);
  EXPECT_EQ(Sorted(InPages(driver, goal, {"search"}, 200)), whole);
  EXPECT_EQ(Sorted(InPages(driver, goal, {"search", "hitting-set", "circuit", "near-horn"}, 200)),
            whole);
}

TEST(WideRanking, HasShortCursors) {
  Driver driver("p cnf 5000 0\n");
  EXPECT_LT(driver.List({driver.Whole(), Ranking(), 9000}).cursor.size(), 100);
}

TEST(SampleCursor, GivesTheSameDrawsInPages) {
  Driver driver(Groups(12));
  const Outcome whole = driver.List({driver.Whole(), Sampling{3}, 30});
  const Outcome first = driver.List({driver.Whole(), Sampling{3}, 12});
  const Outcome second = driver.List({driver.Whole(), Sampling{3}, 18, first.cursor});
  EXPECT_TRUE(std::ranges::equal(second.lines, std::span(whole.lines).subspan(12)));
  EXPECT_EQ(second.cursor, whole.cursor);
}

TEST(SampleCursor, CostsNothingHoweverManyDrawsItClaims) {
  Driver driver(Groups(12));
  driver.most_steps = 1'000'000;
  ListingRequest request{driver.Whole(), Sampling{3}, 5};
  request.cursor = driver.CursorFor(request, {.remainder = {.draws = UINT64_MAX - 2}});
  EXPECT_EQ(driver.List(request).lines.size(), 5);
  request.cursor =
      driver.CursorFor(request, {.in_order = Replay{.rows = UINT64_MAX}, .engine = "circuit"});
  EXPECT_TRUE(absl::IsInvalidArgument(driver.List(request).status));
}

TEST(SampleCursor, OfVersion1IsRefusedIfItsDrawsTakeTooLong) {
  Driver driver(Groups(12));
  driver.limits.compile_steps = 3'000'000;
  driver.most_steps = 10'000'000;
  for (const auto& [draws, most_steps] :
       {std::pair<uint64_t, int64_t>(UINT64_MAX, 300'000), {900'000, 3'300'000}}) {
    ListingRequest request{driver.Whole(), Sampling{3}, 5};
    request.cursor = driver.CursorFor(
        request,
        {.in_order = Replay{.rows = draws}, .engine = "circuit", .order = Order::kVersion1});
    const Outcome outcome = driver.List(request);
    EXPECT_THAT(outcome.status.ToString(), HasSubstr("--max-compile-steps"));
    EXPECT_LT(outcome.steps, most_steps);
  }
}

TEST(SampleCursor, OfVersion1IsRefusedIfItAsksForAPenaltyThatNoDrawHas) {
  Driver driver(Groups(12));
  driver.most_steps = 1'000'000;
  ListingRequest request{driver.Whole(), Sampling{3}, 5};
  request.cursor = driver.CursorFor(
      request, {.in_order = Replay{.penalty = 1}, .engine = "circuit", .order = Order::kVersion1});
  EXPECT_TRUE(absl::IsInvalidArgument(driver.List(request).status));
}

// As after an upgrade that has changed the engine's order, or removed the engine.
TEST(StaleAdvice, CostsOnlyTheOrder) {
  Driver driver(Groups(5, true));
  for (const Selection& selection : {Selection(Ranking()), Selection(Over(driver.Whole()))}) {
    ListingRequest request{driver.Whole("search"), selection, 17};
    const std::vector<Line> whole = Sorted(driver.List({request.query, selection}).lines);
    request.cursor = driver.CursorFor(request, {.in_order = Replay()});
    const Outcome first = driver.List(request);
    request = {driver.Whole(), selection, std::nullopt, first.cursor};
    std::vector<Position> stale(4, driver.PositionOf(request));
    stale[0].in_order->checksum += 1;
    stale[1].in_order->rows += 1'000'000;
    stale[2].engine = "retired";
    stale[3].in_order = Replay();
    for (const Position& position : stale) {
      request.cursor = driver.CursorFor(request, position);
      std::vector<Line> lines = driver.List(request).lines;
      lines.insert(lines.end(), first.lines.begin(), first.lines.end());
      EXPECT_EQ(Sorted(lines), whole);
    }
  }
}

}  // namespace
}  // namespace modelstream::testing
