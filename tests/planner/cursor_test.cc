#include <gmock/gmock.h>

#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr char kTheory[] = "p cnf 4 3\n1 2 0\n1 3 0\n-2 -4 1 0\n";

std::string Rejection(Driver& driver, ListingRequest request, const std::string& cursor) {
  request.cursor = cursor;
  const Outcome outcome = driver.List(request);
  EXPECT_TRUE(outcome.lines.empty());
  return outcome.status.ToString();
}

TEST(Cursor, IsRefusedIfAnyCharacterIsChangedOrItIsCut) {
  Driver driver(kTheory);
  const ListingRequest request{driver.Whole(), Everything(), 2};
  const std::string cursor = driver.List(request).cursor;
  for (size_t i = 0; i < cursor.size(); ++i) {
    std::string changed = cursor;
    // The last character may have bits that stand for nothing, but not its first.
    changed[i] = cursor[i] >= 'A' && cursor[i] <= 'Z' ? 'w' : 'A';
    EXPECT_THAT(Rejection(driver, request, changed), HasSubstr("damaged"));
    EXPECT_THAT(
        Rejection(driver, request, cursor.substr(i == 0 ? 1 : 0, i == 0 ? cursor.size() : i)),
        HasSubstr("damaged"));
  }
}

TEST(Cursor, IsRefusedByAnotherTheoryOrQuery) {
  Driver driver(kTheory);
  const Query query = driver.Whole();
  Query assuming = query;
  assuming.assumptions = Lits({1});
  Minimality maximal = Over(query);
  maximal.maximal = true;
  const std::vector<ListingRequest> requests = {
      {query},
      {assuming},
      {{Columns(Vars({1, 2}))}},
      {query, Ranking()},
      {query, Ranking{.max_cost = 3}},
      {query, Ranking{.descending = true}},
      {query, Ranking{std::vector<LiteralCost>{{Lit(0, true), 2}}}},
      {query, Over(query)},
      {query, maximal},
      {query, Sampling{1}},
      {query, Sampling{2}},
      {query, Exclusions()}};
  for (ListingRequest source : requests) {
    source.limit = 1;
    const std::string cursor = driver.List(source).cursor;
    int refusals = 0;
    for (ListingRequest other : requests) {
      other.limit = 0;
      refusals +=
          Rejection(driver, other, cursor).find("another theory or query") != std::string::npos ? 1
                                                                                                : 0;
    }
    EXPECT_EQ(refusals, requests.size() - 1);
    Driver stranger("p cnf 4 3\n1 2 0\n1 3 0\n-2 4 1 0\n");
    EXPECT_THAT(Rejection(stranger, source, cursor), HasSubstr("another theory"));
  }
}

TEST(Cursor, AReplayThatMeetsOtherRowsIsRefused) {
  Driver driver("p cnf 4 2\n-1 2 0\n-3 -4 0\n");
  for (const Order order : {Order::kCurrent, Order::kVersion1}) {
    ListingRequest request{driver.Whole("horn"), Ranking(), 2};
    request.cursor = driver.CursorFor(request, {.order = order});
    request.cursor = driver.List(request).cursor;
    const Position honest = driver.PositionOf(request);
    for (const auto field : {&Replay::checksum, &Replay::rows, &Replay::penalty}) {
      for (const uint64_t change : {1, 100}) {
        Position forged = honest;
        Replay& replay = order == Order::kVersion1 ? *forged.in_order : forged.remainder.replay;
        replay.*field += change;
        EXPECT_THAT(Rejection(driver, request, driver.CursorFor(request, forged)),
                    HasSubstr("cannot be honoured"));
      }
    }
    EXPECT_THAT(Rejection(driver, {driver.Whole("search"), Ranking()}, request.cursor),
                HasSubstr("the engine that made it"));
  }
}

TEST(Cursor, AReplayOfAnotherVersionOfTheOrderIsRefused) {
  // One whole path, then a replay of one row in version 99.
  const std::string bytes = {1, 0, 16, 99, 0, 1, 5, 'h', 'o', 'r', 'n'};
  EXPECT_THAT(ParsePosition(bytes, Order::kCurrent, Columns()).status().ToString(),
              HasSubstr("version 99 of its engine's order"));
}

// Users keep cursors. These were made by format version 2, and must go on leaving the same set,
// whatever becomes of the engines.
TEST(Cursor, StoredOnesOfVersion2StillResumeWithAnyEngine) {
  Driver driver(kTheory);
  for (const char* engine : {"", "circuit", "join-tree", "search"}) {
    const auto rest = [&](const Selection& selection, const char* cursor) {
      return BitsOf(driver.List({driver.Whole(engine), selection, std::nullopt, cursor}));
    };
    EXPECT_THAT(rest(Ranking(), "AqOh8hz_mbgdFa61rsP7n7sBAAMCAQhjaXJjdWl0TX2TWdZg6-g"),
                ElementsAre("1001", "1010", "1011", "1101", "1110", "1111"));
    EXPECT_THAT(rest(Minimality{.over = Vars({1, 2, 3})},
                     "Ap-_8PWvNEStY1js8aoOJRoBAAIDEQ4abmVhci1ob3JujJPMlXaLb1A"),
                ElementsAre("0110", "1001"));
  }
  const ListingRequest sample{driver.Whole(), Sampling{7}, 1,
                              "ArPGV1z0xBtvgoMPHG-OFsQBAAisAmNpcmN1aXRPquk6H-0c-w"};
  EXPECT_EQ(driver.PositionOf(sample).remainder.draws, 300);

  // Its path has a run of literals.
  Driver wide("p cnf 12 0\n");
  EXPECT_THAT(BitsOf(wide.List({wide.Whole(), Ranking{.max_cost = 1}, std::nullopt,
                                "Ao_AcEF1l6uphg7S_TViw68BAAMBCQAIAAd0d28teG9yfYuvMIBm6D8"})),
              ElementsAre("000000000001", "000000000010", "000000000100"));
}

// Users keep cursors. These were made by format version 1, and must go on meaning the same.
TEST(Cursor, StoredOnesStillResume) {
  Driver driver(kTheory);
  const Query query = driver.Whole();
  const auto rest = [&](const Selection& selection, const char* cursor) {
    return BitsOf(driver.List({query, selection, std::nullopt, cursor}));
  };
  EXPECT_THAT(rest(Everything(), "ASMfui9j3DLrzQjji9RStEQBAwMLCDhpjZ_oHAjS"),
              ElementsAre("0110", "1000", "1001", "1010", "1011", "1100", "1101"));
  EXPECT_THAT(rest(Ranking(), "AaOh8hz_mbgdFa61rsP7n7sBAAACAcORxMeHmpna_QFjaXJjdWl0Jm_D-PYy5yU"),
              ElementsAre("1001", "1010", "1011", "1100", "1101", "1110", "1111"));
}

// A cursor that replays holds only while its engine lists the rows in the same order.
TEST(Cursor, StoredOnesOfEachEngineStillResume) {
  constexpr char kChoices[] = "p cnf 9 5\n1 2 3 0\n3 4 0\n5 6 0\n1 6 7 0\n8 9 0\n";
  constexpr char kConflicts[] = "p cnf 9 2\n-1 -2 0\n-3 4 0\n";
  constexpr char kFree[] = "p cnf 9 0\n";
  constexpr int64_t kSent = 3;
  const Ranking small;
  Ranking large{.weights = std::vector<LiteralCost>()};
  for (Var var = 0; var < 9; ++var)
    large.weights->push_back({Lit(var, true), var > 0 ? 1000 : 9999});
  const Minimality minimal = Over(Driver(kFree).Whole());
  const std::vector<std::tuple<const char*, Selection, const char*, const char*>> stored = {
      {kChoices, small, "circuit",
       "ARXEBVSWoXFbd-cM87b2d-0BAAAEAdqX-sbXqJDvvAFjaXJjdWl0pBVBhsaJHrk"},
      {kChoices, large, "circuit",
       "AQrvZl30WiKAW8aCLzoFE3IBAACgHwGF-qvy7PTg5J8BY2lyY3VpdJqS1ctMD-4h"},
      {kChoices, small, "join-tree",
       "ARXEBVSWoXFbd-cM87b2d-0BAAAEAYX6q_Ls9ODknwFqb2luLXRyZWVmVgT_d8rlpA"},
      {kChoices, large, "join-tree",
       "AQrvZl30WiKAW8aCLzoFE3IBAACgHwGV5MbqlfmrsYMBam9pbi10cmVlOylF-fp8qNE"},
      {kChoices, small, "search", "ARXEBVSWoXFbd-cM87b2d-0BAAAEAbnHsPynmN3zjgFzZWFyY2iIk3YHki3iig"},
      {kChoices, large, "search", "AQrvZl30WiKAW8aCLzoFE3IBAACgHwG8l73iruOGxC9zZWFyY2hxq-xjTaMblA"},
      {kConflicts, small, "horn", "AeGzEFOpodrXrFKYi2HlzS0BAAABAuuIpsaYxrq5nwFob3JuOQp8IvM9dxE"},
      {kFree, large, "two-xor", "Afxu08oryakPZq56Wq-lEN4BAADoBwLriKbGmMa6uZ8BdHdvLXhvchR_TuTRc9uJ"},
      {kChoices, minimal, "circuit",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA8KqssOnupXfzgFjaXJjdWl09gCTY96nxzw"},
      {kChoices, minimal, "hitting-set",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA56A3cDf_4uSSGhpdHRpbmctc2V0URViYwXpg3E"},
      {kChoices, minimal, "join-tree",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA6Wj7JeY8qvECWpvaW4tdHJlZbVd6X3IGjL-"},
      {kChoices, minimal, "near-horn",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA_W13_SwzsC0LG5lYXItaG9ybm1G4Bczk2s8"},
      {kChoices, minimal, "search",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA_PPt7Dz6Z6V6AFzZWFyY2ite7OS8rPxjg"},
      {kChoices, minimal, "vertex-cover",
       "AcIa0FL8qkt7LL2R82ml5fcBAAAAA4uegr74zI7PPXZlcnRleC1jb3ZlcpRJvch_qgDd"},
      {kChoices, Sampling{7}, "circuit",
       "AeiMjOdH6A5yxhffGH4YVfQBAAAAA9PpwLvv7_PTJ2NpcmN1aXRdEGHUxaPuEQ"},
      {kChoices, Sampling{7}, "join-tree",
       "AeiMjOdH6A5yxhffGH4YVfQBAAAAA4md6pGGtNfc0gFqb2luLXRyZWWkmKyGsJgYXQ"},
      {kChoices, Exclusions(), "search",
       "AQQOUJRKNAUj2MD1cW_61_QBAAAAA6-mmbyUs-vEwQFzZWFyY2gm1o4xeeCjdQ"},
  };
  for (const auto& [text, selection, engine, cursor] : stored) {
    Driver driver(text);
    ListingRequest request{driver.Whole(engine), selection, kSent + 2};
    request.cursor = driver.CursorFor(request, {.order = Order::kVersion1});
    const Outcome whole = driver.List(request);
    const Outcome rest = driver.List({driver.Whole(engine), selection, 2, cursor});
    ASSERT_EQ(whole.lines.size(), kSent + 2) << engine << ": " << whole.status;
    EXPECT_TRUE(std::ranges::equal(rest.lines, std::span(whole.lines).subspan(kSent)))
        << engine << ": " << rest.status;
  }
}

TEST(Cursor, StoredOnesOfWideRowsStillResume) {
  for (const auto& [variables, cursor] :
       {std::pair(100, "ActlXzjpbOmw4DsemuONAI0BAAABO9DJ1JjCg7XE0AF0d28teG9yVhxFXiSUlSc"),
        std::pair(300, "AfZIIz_ub_FPUf3tUK87OIIBAAABO6aEzo2B8ODeyQF0d28teG9yOPogw7bFgPw")}) {
    Driver driver("p cnf " + std::to_string(variables) + " 0\n");
    const Ranking ranking{.max_cost = 1};
    const Outcome rest = driver.List({driver.Whole(), ranking, std::nullopt, cursor});
    EXPECT_EQ(rest.lines.size(), variables + 1 - 60) << rest.status;
  }
}

}  // namespace
}  // namespace modelstream::testing
