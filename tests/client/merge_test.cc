// Merges parts that a model of the server provides, a page at a time.

#include "modelstream/internal/merge.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <random>
#include <span>

#include "absl/strings/str_cat.h"
#include "modelstream/internal/checksum.h"
#include "modelstream/internal/parts_cursor.h"
#include "tests/client/support.h"

namespace modelstream::client::internal {
namespace {

enum class Kind { kAll, kMinimal, kAscending, kDescending };

// Rows are single bytes, all different. A cursor is the place in its part.
struct Model {
  bool ranked() const { return kind == Kind::kAscending || kind == Kind::kDescending; }
  int64_t Key(char row) const { return std::abs(costs.at(row)); }

  RowStream Part(size_t part, const v1::StreamOptions& options) const {
    auto events = Events({"header { variable_count: 1 row_bytes: 1 variables { numbers: 1 } }"});
    events[0].mutable_header()->set_ranked(ranked());
    const std::string& rows = parts[part];
    const size_t start = std::stoul(options.cursor());
    const size_t allowed = options.has_limit() ? options.limit() : rows.size();
    const size_t end = std::min(rows.size(), start + std::min(allowed, rows_in_time));
    for (size_t at = start, size = first_batch_rows; at < end; size *= 3) {
      v1::Batch& batch = *events.emplace_back().mutable_batch();
      for (; at < end && std::cmp_less(batch.row_count(), size); ++at) {
        batch.set_row_count(batch.row_count() + 1);
        batch.mutable_packed_rows()->push_back(rows[at]);
        if (ranked()) batch.add_packed_costs(costs.at(rows[at]));
      }
      batch.set_cursor(std::to_string(at));
    }
    v1::Summary& summary = *events.emplace_back().mutable_summary();
    summary.set_row_count(end - start);
    summary.set_cursor(std::to_string(end));
    summary.set_end(end == rows.size()       ? v1::END_REASON_COMPLETE
                    : end - start == allowed ? v1::END_REASON_LIMIT
                                             : v1::END_REASON_TIMEOUT);
    return {std::make_unique<Replay>(std::move(events)), options.cursor()};
  }

  RowStream Merge(const std::string& cursor, std::optional<int64_t> limit) const {
    PartedQuery query = {.may_skip = kind != Kind::kAll, .descending = kind == Kind::kDescending};
    query.options.set_cursor(cursor);
    if (limit.has_value()) query.options.set_limit(*limit);
    query.split = [this] {
      v1::SplitQueryResponse response;
      for (size_t i = 0; i < parts.size(); ++i) response.add_cursors("0");
      return response;
    };
    query.open = [this](size_t part, const v1::StreamOptions& options, Cancellation*) {
      return Part(part, options);
    };
    return {Merging(std::move(query), nullptr), cursor};
  }

  void ExpectWhole(std::string rows) const {
    std::string expected;
    for (const std::string& part : parts) expected += part;
    if (ranked()) {
      std::ranges::stable_sort(expected, {}, [&](char row) { return Key(row); });
    } else {
      std::ranges::sort(expected);
      std::ranges::sort(rows);
    }
    EXPECT_EQ(rows, expected);
  }

  Kind kind;
  std::vector<std::string> parts;
  std::map<char, int64_t> costs;
  size_t first_batch_rows = 1;
  // A call times out after so many.
  size_t rows_in_time = 1000;
};

Model RandomModel(Kind kind, std::mt19937& random) {
  Model model = {.kind = kind, .parts = std::vector<std::string>(1 + random() % 5)};
  int64_t cost = 0;
  for (char row = static_cast<char>(random() % 100); row > 0; --row) {
    if (random() % 3 == 0) cost += kind == Kind::kDescending ? -1 : 1;
    model.costs[row] = cost;
    model.parts[random() % model.parts.size()] += row;
  }
  return model;
}

class MergeTest : public testing::TestWithParam<Kind> {};

TEST_P(MergeTest, PagesOfAnySizeGiveEachRowOnce) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    const Model model = RandomModel(GetParam(), random);
    std::string rows;
    std::string cursor;
    for (v1::EndReason end = v1::END_REASON_LIMIT; end == v1::END_REASON_LIMIT;) {
      const size_t limit = random() % 25;
      const size_t expected = std::min(rows.size() + limit, model.costs.size());
      RowStream stream = model.Merge(cursor, limit);
      ASSERT_EQ(Drain(stream, &rows), absl::OkStatus());
      ASSERT_EQ(rows.size(), expected);
      cursor = stream.cursor().value_or("");
      end = stream.summary().end();
    }
    model.ExpectWhole(rows);
  }
}

// A later engine may send what a cursor leaves in any order that keeps the costs.
TEST_P(MergeTest, CursorsDoNotDependOnTheOrderOfTheRowsAfterThem) {
  std::mt19937 random(3);
  for (int round = 0; round < 100; ++round) {
    Model model = RandomModel(GetParam(), random);
    std::string rows;
    std::string cursor;
    for (v1::EndReason end = v1::END_REASON_LIMIT; end == v1::END_REASON_LIMIT;) {
      RowStream stream = model.Merge(cursor, random() % 25);
      ASSERT_EQ(Drain(stream, &rows), absl::OkStatus());
      cursor = stream.cursor().value();
      end = stream.summary().end();
      const std::vector<PartPosition> positions = DecodeParts(cursor).value();
      for (size_t i = 0; i < positions.size(); ++i) {
        const std::span rest = std::span(model.parts[i]).subspan(std::stoul(positions[i].cursor));
        std::ranges::shuffle(rest, random);
        if (model.ranked())
          std::ranges::stable_sort(rest, {}, [&](char row) { return model.Key(row); });
      }
    }
    if (model.ranked()) {
      EXPECT_TRUE(std::ranges::is_sorted(rows, {}, [&](char row) { return model.Key(row); }));
    }
    model.kind = Kind::kAll;
    model.ExpectWhole(rows);
  }
}

TEST_P(MergeTest, TimeoutsLoseNeitherRowsNorOrder) {
  std::mt19937 random(2);
  for (int round = 0; round < 50; ++round) {
    Model model = RandomModel(GetParam(), random);
    std::string rows;
    std::string cursor;
    for (v1::EndReason end = v1::END_REASON_TIMEOUT; end == v1::END_REASON_TIMEOUT;) {
      model.rows_in_time = random() % 15;
      RowStream stream = model.Merge(cursor, std::nullopt);
      ASSERT_EQ(Drain(stream, &rows), absl::OkStatus());
      cursor = stream.cursor().value_or("");
      end = stream.summary().end();
    }
    model.ExpectWhole(rows);
  }
}

INSTANTIATE_TEST_SUITE_P(Kinds, MergeTest,
                         testing::Values(Kind::kAll, Kind::kMinimal, Kind::kAscending,
                                         Kind::kDescending));

Model TakingTurns() {
  Model model = {.kind = Kind::kAscending, .parts = {"abcdef", "ghijkl"}};
  for (char row = 'a'; row <= 'l'; ++row) model.costs[row] = (row - 'a') % 6;
  return model;
}

// As the first release wrote it, after the rows "abc" and "gh".
std::string CursorOfVersion1() {
  const std::string text = absl::StrCat("parts1:1,2,", absl::Hex(Checksum("bc")), ":1,1,",
                                        absl::Hex(Checksum("h")), ":");
  return absl::StrCat(text, absl::Hex(Checksum(text)));
}

TEST(Merge, FinishesACursorOfVersion1InPages) {
  for (const Kind kind : {Kind::kAscending, Kind::kMinimal}) {
    Model model = TakingTurns();
    model.kind = kind;
    std::string rows = "agbhc";
    std::string cursor = CursorOfVersion1();
    for (const int64_t limit : {0, 1, 1, 2, 9}) {
      RowStream page = model.Merge(cursor, limit);
      ASSERT_EQ(Drain(page, &rows), absl::OkStatus());
      cursor = page.cursor().value();
    }
    model.ExpectWhole(rows);
  }
}

TEST(Merge, RefusesToSkipOtherRowsThanVersion1Delivered) {
  Model model = TakingTurns();
  model.parts[0] = "axyzef";
  for (const char row : {'x', 'y', 'z'}) model.costs[row] = 1;
  RowStream rest = model.Merge(CursorOfVersion1(), std::nullopt);
  EXPECT_TRUE(absl::IsFailedPrecondition(Drain(rest)));
}

TEST(Merge, HasACursorInsideAFirstBatch) {
  Model model = TakingTurns();
  model.first_batch_rows = 3;
  std::string rows;
  RowStream page = model.Merge("", 3);
  ASSERT_EQ(Drain(page, &rows), absl::OkStatus());
  RowStream rest = model.Merge(page.cursor().value(), std::nullopt);
  ASSERT_EQ(Drain(rest, &rows), absl::OkStatus());
  model.ExpectWhole(rows);
}

}  // namespace
}  // namespace modelstream::client::internal
