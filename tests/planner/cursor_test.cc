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
  Driver driver(kTheory);
  const ListingRequest request{driver.Whole(), Ranking(), 2};
  const Objective objective(driver.theory(), request.query.columns, Ranking());
  const Digest binding =
      BindingOf(driver.subject().digest(), request.query, request.selection, &objective);
  const std::string cursor = driver.List(request).cursor;
  const Position honest = DecodeCursor(cursor, binding, request.query.columns).value();
  for (const auto field : {&Replay::checksum, &Replay::rows, &Replay::penalty}) {
    for (const uint64_t change : {1, 100}) {
      Position forged = honest;
      forged.replay.*field += change;
      EXPECT_THAT(Rejection(driver, request, EncodeCursor(forged, binding, request.query.columns)),
                  HasSubstr("cannot be honoured"));
    }
  }
  EXPECT_THAT(Rejection(driver, {driver.Whole("search"), Ranking()}, cursor),
              HasSubstr("the engine that made it"));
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
