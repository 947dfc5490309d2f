// Every engine against brute force, on seeded theories. MODELSTREAM_SEEDS sets how many.

#include <gmock/gmock.h>

#include <algorithm>

#include "server/planner/count.h"
#include "server/planner/split.h"
#include "server/sessions/circuit_directory.h"
#include "tests/planner/build_problem.h"
#include "tests/planner/driver.h"
#include "tests/planner/print_problem.h"
#include "tests/sessions/support.h"

namespace modelstream::testing {
namespace {

using enum Family;

enum class Kind { kAll, kRanked, kMinimal, kRankedMinimal };

struct Entry {
  friend void PrintTo(const Entry& entry, std::ostream* out) { *out << entry.engine; }

  Kind kind;
  std::string engine;
  std::vector<Family> families = {kGeneral, kGeneral, kHorn,   kDualHorn, kRenamedHorn, kTwoCnf,
                                  kAffine,  kTwoXor,  kBlocks, kPositive, kNetwork,     kNetwork,
                                  kGates,   kGates,   kGates,  kGates};
};

// One line for each engine. The families are those on which it often applies.
std::vector<Entry> Engines() {
  return {
      {Kind::kAll, ""},
      {Kind::kAll, "affine", {kAffine, kTwoXor}},
      {Kind::kAll, "circuit"},
      {Kind::kAll, "cutset"},
      {Kind::kAll, "join-tree"},
      {Kind::kAll, "marking"},
      {Kind::kAll, "search"},
      {Kind::kRanked, ""},
      {Kind::kRanked, "circuit"},
      {Kind::kRanked, "horn", {kHorn, kDualHorn}},
      {Kind::kRanked, "join-tree"},
      {Kind::kRanked, "search"},
      {Kind::kRanked, "two-xor", {kTwoXor}},
      {Kind::kMinimal, ""},
      {Kind::kMinimal, "circuit"},
      {Kind::kMinimal, "hitting-set", {kPositive, kPositive, kNegative}},
      {Kind::kMinimal, "horn", {kHorn, kHorn, kDualHorn}},
      {Kind::kMinimal, "join-tree"},
      {Kind::kMinimal, "join-tree-subset"},
      {Kind::kMinimal, "near-horn"},
      {Kind::kMinimal, "search"},
      {Kind::kMinimal, "vertex-cover"},
      {Kind::kRankedMinimal, ""},
      {Kind::kRankedMinimal, "circuit"},
      {Kind::kRankedMinimal, "hitting-set", {kPositive, kPositive, kNegative}},
      {Kind::kRankedMinimal, "horn", {kHorn, kHorn, kDualHorn}},
      {Kind::kRankedMinimal, "join-tree"},
      {Kind::kRankedMinimal, "search"},
  };
}

// Those of them that need no special class of theory, on expressions.
std::vector<Entry> EnginesOnExpressions() {
  std::vector<Entry> entries = Engines();
  std::erase_if(entries, [](const Entry& entry) {
    return entry.families != Entry().families || entry.engine == "join-tree-subset";
  });
  for (Entry& entry : entries) entry.families = {kExpressions};
  return entries;
}

// They get so many times fewer seeds.
constexpr int kPriceOfExpressions = 40;
constexpr int kPriceOfRankedMinimal = 4;

class EngineProperty : public ::testing::TestWithParam<Entry> {
 protected:
  // Runs `check` on each seed's case that the engine does not decline, once its rows are right.
  template <typename Check>
  void ForEachCase(int first_seed, int share, const Check& check) {
    const int seeds = NumSeeds() / share / (has_expressions() ? kPriceOfExpressions : 1) /
                      (GetParam().kind == Kind::kRankedMinimal ? kPriceOfRankedMinimal : 1);
    int answered = 0;
    for (int seed = first_seed; seed < first_seed + seeds && !HasFailure(); ++seed) {
      SCOPED_TRACE(::testing::Message() << "seed " << seed);
      Draw(seed);
      SCOPED_TRACE(expressions_.problem);
      whole_ = driver_->List(request_);
      if (!GetParam().engine.empty() && absl::IsFailedPrecondition(whole_.status)) continue;
      ++answered;
      expected_ = ExpectedFor(request_);
      CheckStream(whole_);
      CheckRows(whole_.lines);
      if (!HasFailure()) check();
    }
    if (has_expressions() && seeds < 50) return;
    EXPECT_GT(answered, seeds / 8) << "the engine declines too often for this to show much";
  }

  static bool has_expressions() { return GetParam().families[0] == kExpressions; }

  std::vector<Line> ExpectedFor(const ListingRequest& request) const {
    return Expected(theory_, request.query, request.selection,
                    has_expressions() ? &expressions_.solutions : nullptr);
  }

  void Draw(int seed) {
    dice_ = Dice(seed);
    const Family family = dice_.Pick(GetParam().families);
    if (has_expressions()) expressions_ = RandomExpressions(dice_);
    theory_ = has_expressions() ? expressions_.theory : RandomTheory(family, dice_);
    request_ = {RandomQuery(theory_, dice_)};
    request_.query.engine = GetParam().engine;
    if (GetParam().kind == Kind::kRanked) {
      const bool suit = (family == kHorn || family == kDualHorn) && !dice_.OneIn(4);
      request_.selection = RandomRanking(
          theory_, request_.query, suit ? std::optional(family == kHorn) : std::nullopt, dice_);
    } else if (GetParam().kind == Kind::kMinimal) {
      request_.selection = RandomMinimality(theory_, request_.query, dice_);
    } else if (GetParam().kind == Kind::kRankedMinimal) {
      Minimality goal = RandomMinimality(theory_, request_.query, dice_);
      const bool suit = dice_.OneIn(2);
      goal.ranking = RandomRanking(theory_, request_.query,
                                   suit ? std::optional(!goal.maximal) : std::nullopt, dice_);
      request_.selection = std::move(goal);
    } else {
      request_.selection = Everything{.cubes = dice_.OneIn(5)};
    }
    limits_ = {.rows_before_piece = dice_.Between(1, 8),
               .rows_per_region = static_cast<size_t>(dice_.Between(1, 6))};
    // Left to itself, the planner must cope with compilations that fail at any point.
    if (GetParam().engine.empty() && dice_.OneIn(2)) limits_.compile_steps = dice_.Between(1, 4000);
    if (!dice_.OneIn(4)) limits_.compiler = RandomCompiler(dice_);
    if (dice_.OneIn(2)) limits_.steps_before_bare_count = 0;
    if (dice_.OneIn(2)) limits_.steps_before_cheap_row = 0;
    if (RankingOf(request_.selection) != nullptr) limits_.portfolio = AnyPortfolio();
    OpenFreshSession();
    if (dice_.OneIn(4)) {
      ListingRequest unassumed = request_;
      unassumed.query.assumptions.clear();
      driver_->List(unassumed);
    }
  }

  // Each method alone, and each mixture.
  PortfolioSettings AnyPortfolio() {
    const int64_t methods = dice_.Between(1, 7);
    return {.cores = (methods & 1) != 0,
            .descent = (methods & 2) != 0,
            .branch_and_bound = (methods & 4) != 0,
            .head_start = dice_.Pick<int64_t>({0, 0, 1'000'000}),
            .steps_to_follow = dice_.Pick<int64_t>({0, 1'000'000})};
  }

  void OpenFreshSession(CircuitArchive* archive = nullptr) {
    driver_.emplace(theory_, dice_.Between(0, 1 << 30), archive);
    driver_->limits = limits_;
    driver_->longest_turn = dice_.Pick<int64_t>({1, 30, 1000, 100'000});
    driver_->largest_batch = dice_.Pick<int64_t>({1, 5, 1000});
  }

  // With another engine more often than not, if it applies and the cursor is not a replay.
  Outcome ListWithAnyEngine(ListingRequest request) {
    std::vector<std::string> others;
    for (const Entry& entry : Engines()) {
      if (entry.kind == GetParam().kind && entry.engine != "join-tree-subset")
        others.push_back(entry.engine);
    }
    const Position position = driver_->PositionOf(request);
    if (position.remainder.replay.rows > 0) {
      EXPECT_TRUE(MayReplay(position.engine)) << position.engine;
      request.query.engine = dice_.OneIn(2) ? position.engine : "";
    } else if (!whole_.plan.incomplete && !dice_.OneIn(3)) {
      ListingRequest other = request;
      other.query.engine = dice_.Pick(others);
      const Outcome outcome = driver_->List(other);
      if (!outcome.plan.engine.empty() || !absl::IsFailedPrecondition(outcome.status))
        return outcome;
    }
    return driver_->List(request);
  }

  // As the manual lists them.
  bool MayReplay(const std::string& engine) const {
    const auto* goal = std::get_if<Minimality>(&request_.selection);
    if (goal == nullptr) return engine == "horn";
    if (engine == "join-tree-subset") return true;
    if (goal->max_size && engine == "search") return true;
    const size_t compared = goal->over.size() + goal->given.size();
    const bool has_others = compared < theory_.formula.num_vars || !theory_.formula.xors.empty() ||
                            request_.query.columns.size() < compared;
    return has_others && (engine == "search" || engine == "near-horn" || engine == "vertex-cover");
  }

  void CheckStream(const Outcome& outcome) const {
    ASSERT_TRUE(outcome.status.ok()) << outcome.status;
    if (outcome.plan.guarantee == Guarantee::kPolynomial &&
        outcome.plan.reason.find("made again") == std::string::npos) {
      ASSERT_TRUE(outcome.plan.delay_bound.has_value());
    }
    EXPECT_LE(outcome.max_delay, outcome.plan.delay_bound.value_or(INT64_MAX))
        << outcome.plan.engine;
    EXPECT_EQ(outcome.plan.incomplete, GetParam().engine == "join-tree-subset");
    CheckOrder(outcome.lines);
  }

  void CheckOrder(const std::vector<Line>& lines) const {
    const Ranking* ranking = RankingOf(request_.selection);
    EXPECT_TRUE(ranking != nullptr && ranking->descending
                    ? std::ranges::is_sorted(lines, std::greater(), &Line::cost)
                    : std::ranges::is_sorted(lines, std::less(), &Line::cost));
  }

  void CheckRows(const std::vector<Line>& lines) const {
    const std::vector<Line> rows = Expand(lines);
    if (!whole_.plan.incomplete) {
      EXPECT_EQ(rows, expected_) << whole_.plan.engine;
      return;
    }
    EXPECT_TRUE(std::ranges::includes(expected_, rows));
    const auto& goal = std::get<Minimality>(request_.selection);
    if (goal.containing.empty() && !goal.max_size) {
      EXPECT_EQ(rows.empty(), expected_.empty());
    }
  }

  // The stream from a cursor that has been through a batch, in pages, is as it was in one piece.
  void CheckSameOrder(ListingRequest request) {
    const Outcome whole = driver_->List(request);
    CheckStream(whole);
    auto [cursor, rows_before] = dice_.Pick(whole.cursors);
    if (rows_before == 0) return;
    std::vector<Line> lines(whole.lines.begin(), whole.lines.begin() + rows_before);
    for (bool complete = false; !complete && !HasFailure();) {
      if (dice_.OneIn(2)) OpenFreshSession();
      request.cursor = cursor;
      request.limit = dice_.Between(0, 2 + whole.lines.size() / 2);
      const Outcome page = driver_->List(request);
      CheckStream(page);
      lines.insert(lines.end(), page.lines.begin(), page.lines.end());
      cursor = page.cursor;
      complete = page.complete;
    }
    EXPECT_EQ(lines, whole.lines) << whole.plan.engine;
  }

  // Of the same request, in a session that has compiled nothing else.
  void CheckAsCold(const Outcome& outcome, const Outcome& cold) const {
    CheckStream(outcome);
    CheckRows(outcome.lines);
    EXPECT_EQ(outcome.plan.guarantee, cold.plan.guarantee);
    if (!IsWhollyCompiled(cold)) return;
    EXPECT_EQ(outcome.plan.engine, cold.plan.engine);
    EXPECT_EQ(outcome.lines, cold.lines);
  }

  bool IsWhollyCompiled(const Outcome& outcome) const {
    return request_.query.assumptions.empty() &&
           (outcome.plan.engine == "circuit" || outcome.plan.engine == "join-tree");
  }

  static bool MayCompile() {
    const std::string& engine = GetParam().engine;
    return engine.empty() || engine == "circuit" || engine == "join-tree";
  }

  int64_t Attempts() const {
    const CircuitCache::Stats stats = driver_->subject().circuits().stats();
    return stats.compiled + stats.failed + stats.fallbacks;
  }

  Dice dice_{0};
  SolvedTheory expressions_;
  Theory theory_;
  EngineLimits limits_;
  std::optional<Driver> driver_;
  ListingRequest request_;
  Outcome whole_;
  std::vector<Line> expected_;
};

TEST_P(EngineProperty, ListsExactlyTheRows) {
  ForEachCase(0, 1, [&] {
    EXPECT_TRUE(whole_.complete);
    if (GetParam().kind != Kind::kAll) return;
    const std::optional<uint64_t> at_least =
        dice_.OneIn(2) ? std::nullopt : std::optional(dice_.Between(0, expected_.size() + 1));
    const auto counted = driver_->Finish(
        Count(driver_->subject(), request_.query, at_least, limits_, driver_->meter));
    ASSERT_TRUE(counted.ok()) << counted.status();
    EXPECT_LE(counted->count, expected_.size());
    EXPECT_GE(counted->count, std::min<uint64_t>(expected_.size(), at_least.value_or(UINT64_MAX)));
  });
}

TEST_P(EngineProperty, RefusesToRequireAPolynomialDelayExactlyWhereItStatesNone) {
  ForEachCase(8'000'000, 8, [&] {
    ListingRequest request = request_;
    if (dice_.OneIn(2)) request.cursor = dice_.Pick(whole_.cursors).first;
    if (dice_.OneIn(2)) request.limit = dice_.Between(0, 2);
    const Outcome plain = driver_->List(request);
    if (dice_.OneIn(2)) OpenFreshSession();
    request.query.require_polynomial = true;
    const Outcome required = driver_->List(request);
    EXPECT_EQ(required.status.ok(), plain.plan.guarantee == Guarantee::kPolynomial)
        << required.status << plain.plan.reason;
    if (!required.status.ok()) return;
    EXPECT_EQ(required.plan.guarantee, Guarantee::kPolynomial);
    EXPECT_EQ(required.plan.engine, plain.plan.engine);
    EXPECT_EQ(required.plan.delay_bound, plain.plan.delay_bound);
  });
}

TEST_P(EngineProperty, GivesTheSameOrderHoweverItsTurnsAreCut) {
  ForEachCase(1'000'000, 8, [&] {
    OpenFreshSession();
    const Outcome first = driver_->List(request_);
    OpenFreshSession();
    EXPECT_EQ(driver_->List(request_).lines, first.lines);
  });
}

TEST_P(EngineProperty, GivesTheSameRowsWarmAndFromTheDisk) {
  if (!MayCompile()) return;
  ForEachCase(9'000'000, 16, [&] {
    const Scratch scratch;
    std::optional<Outcome> cold;
    for (const bool restarted : {false, true}) {
      CircuitDirectory archive({scratch.path(), 1 << 30, 1 << 30});
      OpenFreshSession(&archive);
      if (!restarted) cold = driver_->List(request_);
      const int64_t attempts = Attempts();
      CheckAsCold(driver_->List(request_), *cold);
      if (IsWhollyCompiled(*cold)) {
        EXPECT_EQ(Attempts(), attempts);
      }
      EXPECT_EQ(archive.stats().errors, 0);
      driver_.reset();
    }
  });
}

TEST_P(EngineProperty, SharesACompilationWithAStreamThatMayLeave) {
  if (!MayCompile()) return;
  ForEachCase(10'000'000, 16, [&] {
    OpenFreshSession();
    const Outcome cold = driver_->List(request_);
    const int64_t attempts = Attempts();
    OpenFreshSession();
    std::optional<Listing> other;
    other.emplace(std::shared_ptr<const Subject>(std::shared_ptr<void>(), &driver_->subject()),
                  request_, limits_);
    other->set_waker([] {});
    driver_->between_turns = [&] {
      if (other && (other->plan() || dice_.OneIn(50))) other.reset();
      if (other) other->Advance(dice_.Between(1, 2 * driver_->longest_turn), 1).IgnoreError();
    };
    CheckAsCold(driver_->List(request_), cold);
    if (IsWhollyCompiled(cold)) {
      EXPECT_EQ(Attempts(), attempts);
    }
  });
}

TEST_P(EngineProperty, ResumesFromAnyCursorInPagesOfAnySize) {
  ForEachCase(2'000'000, 4, [&] {
    const auto [cursor, rows_before] = dice_.Pick(whole_.cursors);
    std::vector<Line> lines(whole_.lines.begin(), whole_.lines.begin() + rows_before);
    ListingRequest page = request_;
    page.cursor = cursor;
    for (bool complete = false; !complete && !HasFailure();) {
      // As on a later release, whose circuits have other shapes.
      if (dice_.OneIn(2)) limits_.compiler = RandomCompiler(dice_);
      if (dice_.OneIn(2)) OpenFreshSession();
      page.limit = dice_.Between(0, 2 + expected_.size() / 2);
      const Outcome outcome = ListWithAnyEngine(page);
      CheckStream(outcome);
      ASSERT_TRUE(outcome.complete || std::ssize(outcome.lines) == *page.limit);
      lines.insert(lines.end(), outcome.lines.begin(), outcome.lines.end());
      page.cursor = outcome.cursor;
      complete = outcome.complete;
    }
    CheckOrder(lines);
    CheckRows(lines);
    EXPECT_THAT(driver_->List(page).lines, ::testing::IsEmpty());
  });
}

// Clients of the first release count rows from the cursor of a part.
TEST_P(EngineProperty, ResumesAPartInTheSameOrderIfAsked) {
  if (GetParam().kind == Kind::kAll) return;
  ForEachCase(4'000'000, 4, [&] {
    const auto cursors =
        driver_->Finish(Split(driver_->subject(), request_.query, request_.selection,
                              dice_.Between(1, 3), /*in_order=*/true, limits_, driver_->meter));
    ASSERT_TRUE(cursors.ok()) << cursors.status();
    ListingRequest part = request_;
    part.cursor = dice_.Pick(*cursors);
    CheckSameOrder(part);
  });
}

TEST_P(EngineProperty, ResumesARankedCircuitInTheSameOrder) {
  if (GetParam().kind != Kind::kRanked || GetParam().engine == "search") return;
  ForEachCase(5'000'000, 4, [&] {
    const bool may_hand_over = whole_.plan.engine == "horn" && request_.query.engine.empty();
    if (whole_.plan.engine != "search" && !may_hand_over) CheckSameOrder(request_);
  });
}

TEST_P(EngineProperty, ListsAndResumesInTheOrderOfVersion1) {
  if (GetParam().kind == Kind::kAll || GetParam().kind == Kind::kRankedMinimal) return;
  ForEachCase(6'000'000, 4, [&] {
    ListingRequest old = request_;
    old.cursor = driver_->CursorFor(old, {.order = Order::kVersion1});
    const Outcome outcome = driver_->List(old);
    // Its compiler may need more steps.
    if (outcome.plan.engine.empty() && absl::IsFailedPrecondition(outcome.status)) return;
    CheckRows(outcome.lines);
    CheckSameOrder(old);
    old.cursor = dice_.Pick(outcome.cursors).first;
    const Position position = driver_->PositionOf(old);
    EXPECT_TRUE(position.order == Order::kVersion1 || position.exhausted());
  });
}

// Whatever a position says, the stream is refused or ends, with rows of the query and none twice.
TEST_P(EngineProperty, ToleratesForgedCursors) {
  if (GetParam().kind == Kind::kAll) return;
  ForEachCase(7'000'000, 4, [&] {
    ListingRequest forged = request_;
    forged.cursor = dice_.Pick(whole_.cursors).first;
    Position position = driver_->PositionOf(forged);
    Remainder& left = position.remainder;
    const Columns columns = driver_->PathColumnsOf(forged);
    const auto any_path = [&] {
      GuidingPath path;
      for (const Var var : columns.vars()) {
        if (dice_.OneIn(3)) path.Push(Lit(var, dice_.OneIn(2)), dice_.OneIn(2));
      }
      return path;
    };
    const auto any_number = [&] { return dice_.Pick<uint64_t>({0, 1, 2, 7, UINT64_MAX}); };
    if (dice_.OneIn(2)) left.path = any_path();
    if (dice_.OneIn(4)) left.completions = any_path();
    if (dice_.OneIn(4)) left.penalty = any_number();
    if (dice_.OneIn(8)) left.replay.rows = any_number();
    if (dice_.OneIn(8)) position.paths = {any_path()};
    if (dice_.OneIn(4)) position.in_order = {any_number(), any_number()};
    if (dice_.OneIn(4)) position.engine = dice_.Pick<std::string>({"", "circuit", "horn", "later"});
    forged.cursor = driver_->CursorFor(forged, position);
    const Outcome outcome = driver_->List(forged);
    EXPECT_TRUE(outcome.status.ok() || absl::IsInvalidArgument(outcome.status) ||
                absl::IsFailedPrecondition(outcome.status))
        << outcome.status;
    CheckOrder(outcome.lines);
    // A cursor is believed about the optimum.
    if (auto* ranking = std::get_if<Ranking>(&forged.selection)) ranking->optimal_only = false;
    if (auto* goal = std::get_if<Minimality>(&forged.selection); goal != nullptr && goal->ranking)
      goal->ranking->optimal_only = false;
    EXPECT_TRUE(std::ranges::includes(ExpectedFor(forged), Expand(outcome.lines)));
  });
}

TEST_P(EngineProperty, SplitsIntoPartsThatAreDisjointAndCover) {
  ForEachCase(3'000'000, 4, [&] {
    const size_t parts = dice_.Between(1, 7);
    Query query = request_.query;
    // A cursor from any planner's split must do for this engine.
    if (dice_.OneIn(2)) query.engine.clear();
    const auto cursors = driver_->Finish(Split(driver_->subject(), query, request_.selection, parts,
                                               dice_.OneIn(2), limits_, driver_->meter));
    ASSERT_TRUE(cursors.ok()) << cursors.status();
    EXPECT_LE(cursors->size(), parts);
    std::vector<Line> lines;
    std::vector<size_t> sizes;
    for (const std::string& cursor : *cursors) {
      ListingRequest part = request_;
      part.cursor = cursor;
      part.limit = dice_.Between(0, 3);
      const size_t before = lines.size();
      for (int round = 0; round < 2; ++round) {
        const Outcome outcome = ListWithAnyEngine(part);
        CheckStream(outcome);
        lines.insert(lines.end(), outcome.lines.begin(), outcome.lines.end());
        part = {request_.query, request_.selection, std::nullopt, outcome.cursor};
      }
      sizes.push_back(Expand({lines.begin() + before, lines.end()}).size());
    }
    CheckRows(lines);
    if (GetParam().kind == Kind::kAll && query.engine == "circuit") {
      EXPECT_EQ(sizes.size(), std::clamp<size_t>(expected_.size(), 1, parts));
      EXPECT_LE(std::ranges::max(sizes) - std::ranges::min(sizes), 1);
    }
  });
}

// For engines that find one minimal row.
class OneRowProperty : public EngineProperty {};

TEST_P(OneRowProperty, FindsARowAndLeavesTheOthersToAnyEngine) {
  int answered = 0;
  for (int seed = 0; seed < NumSeeds() && !HasFailure(); ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    Draw(seed);
    request_.limit = 1;
    whole_ = driver_->List(request_);
    if (!GetParam().engine.empty() && absl::IsFailedPrecondition(whole_.status)) continue;
    ++answered;
    expected_ = ExpectedFor(request_);
    CheckStream(whole_);
    ASSERT_EQ(whole_.lines.size(), std::min<size_t>(1, expected_.size()));

    ListingRequest rest{request_.query, request_.selection, std::nullopt, whole_.cursor};
    rest.query.engine.clear();
    const Outcome others = ListWithAnyEngine(rest);
    CheckStream(others);
    std::vector<Line> lines = others.lines;
    lines.insert(lines.end(), whole_.lines.begin(), whole_.lines.end());
    CheckRows(lines);

    request_.query.require_polynomial = true;
    EXPECT_EQ(driver_->List(request_).status.ok(), whole_.plan.guarantee == Guarantee::kPolynomial);
  }
  EXPECT_GT(answered, NumSeeds() / 2);
}

std::string NameOf(const ::testing::TestParamInfo<Entry>& info) {
  constexpr const char* kKinds[] = {"all_", "ranked_", "minimal_", "ranked_minimal_"};
  std::string name = info.param.engine.empty() ? "auto" : info.param.engine;
  std::ranges::replace(name, '-', '_');
  return kKinds[static_cast<int>(info.param.kind)] + name;
}

INSTANTIATE_TEST_SUITE_P(Engines, EngineProperty, ::testing::ValuesIn(Engines()), NameOf);
INSTANTIATE_TEST_SUITE_P(Engines, OneRowProperty,
                         ::testing::Values(Entry{Kind::kMinimal, ""},
                                           Entry{Kind::kMinimal, "greedy"},
                                           Entry{Kind::kMinimal, "shrink"}),
                         NameOf);
INSTANTIATE_TEST_SUITE_P(Expressions, EngineProperty, ::testing::ValuesIn(EnginesOnExpressions()),
                         NameOf);

}  // namespace
}  // namespace modelstream::testing
