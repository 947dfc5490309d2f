#include "server/formats/weight_layouts.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// What the first rows hold in one column.
struct ColumnSample {
  size_t column = 0;
  std::string heading;
  SheetCell number;  // its first
  size_t numbers = 0;
  size_t literals = 0;
  size_t names = 0;  // literals that are not numbers
};

class LayoutFinder {
 public:
  LayoutFinder(const WeightRows& rows, const LiteralParser& literals)
      : rows_(rows), literals_(literals) {}

  // Call it first.
  Task<> Survey(Meter& meter) {
    const WeightRow headings = co_await TakeHeadings(meter);
    co_await Sample(meter);
    // Blanks also part the words of one heading.
    const bool aligned = !SplitsAtBlanks(rows_.separator()) || headings.size() == columns_.size();
    has_title_ = !headings.empty();
    has_headings_ = headings.size() > 1 && aligned;
    if (!has_headings_) co_return;
    for (const SheetCell& cell : headings) ColumnOf(cell).heading = cell.text;
    last_ = headings.back().column;
  }

  absl::StatusOr<std::vector<WeightRows>> Layouts(const Source& source) const {
    constexpr size_t kMostLayouts = 8;
    const char* const noun = NameOf(rows_.quantity());
    std::vector<WeightRows> layouts;
    // Without cells to keep them in line, words of a name would shift the columns.
    if (rows_.separator() == kAllBlanks && ragged_) return layouts;
    for (const ColumnSample* literal : LiteralColumns()) {
      const Choice costs = CostColumns(*literal);
      if (costs.size() > 1) {
        return source.Error(
            costs[1]->number.at,
            absl::StrCat("the ", noun, " could be ", Quoted(costs[0]->number.text), " or ",
                         Quoted(costs[1]->number.text),
                         "; head the two columns that matter \"literal\" and \"", noun,
                         "\", or remove "
                         "any further column or thousands separator"));
      }
      if (costs.empty() || !Mostly(costs[0]->numbers)) continue;
      if (layouts.size() == kMostLayouts) return std::vector<WeightRows>();
      layouts.push_back(rows_);
      layouts.back().Pick({literal->column, costs[0]->column, last_});
    }
    return layouts;
  }

 private:
  using Choice = std::vector<const ColumnSample*>;

  bool Mostly(size_t cells) const { return 2 * cells > sampled_; }

  ColumnSample& ColumnOf(const SheetCell& cell) {
    return columns_.try_emplace(cell.column, ColumnSample{.column = cell.column}).first->second;
  }

  bool IsData(const WeightRow& row) const {
    const bool known = FindWeightColumns(row, rows_.quantity()).has_value();
    return std::ranges::any_of(row, [&](const SheetCell& cell) {
      return (LooksNumeric(cell.text) && !IsHeadingOf(rows_.quantity(), cell.text)) ||
             (!known && literals_.Parse(cell.text).ok());
    });
  }

  // Titles have fewer cells than the headings below them, unless their words count as cells.
  Task<WeightRow> TakeHeadings(Meter& meter) {
    const bool by_words = SplitsAtBlanks(rows_.separator());
    WeightRow headings;
    WeightRows ahead = rows_;
    while (!FindWeightColumns(headings, rows_.quantity())) {
      std::optional<WeightRow> row = co_await ahead.Next(meter);
      if (!row || IsData(*row)) break;
      if (!by_words && row->size() <= headings.size()) continue;
      headings = *std::move(row);
      rows_ = ahead;
    }
    co_return headings;
  }

  Task<> Sample(Meter& meter) {
    constexpr size_t kSampledRows = 200;
    WeightRows ahead = rows_;
    while (sampled_ < kSampledRows) {
      const std::optional<WeightRow> row = co_await ahead.Next(meter);
      if (!row) break;
      ragged_ |= sampled_++ > 0 && row->size() != columns_.size();
      for (const SheetCell& cell : *row) {
        ColumnSample& column = ColumnOf(cell);
        const bool is_number = IsNumeral(cell.text);
        const bool is_literal = literals_.Parse(cell.text).ok();
        if (is_number && column.numbers++ == 0) column.number = cell;
        column.literals += is_literal;
        column.names += is_literal && !is_number;
        last_ = std::max(last_, cell.column);
      }
    }
  }

  // Under headings, a column without one is a row number or a slip.
  template <typename Test>
  Choice Where(Test test) const {
    Choice chosen;
    for (const auto& [number, column] : columns_) {
      if ((!has_headings_ || !column.heading.empty()) && test(column)) chosen.push_back(&column);
    }
    return chosen;
  }

  Choice LiteralColumns() const {
    const auto headed = [](const ColumnSample& c) { return IsLiteralHeading(c.heading); };
    const auto named = [&](const ColumnSample& c) { return Mostly(c.names); };
    const auto both = [&](const ColumnSample& c) { return headed(c) && named(c); };
    for (const Choice& choice : {Where(both), Where(named), Where(headed)}) {
      if (!choice.empty()) return choice;
    }
    Choice numbered = Where([&](const ColumnSample& c) {
      return Mostly(c.literals) && !IsHeadingOf(rows_.quantity(), c.heading);
    });
    if (has_title_ || numbered.empty()) return numbered;
    // Bare numbers keep their usual order unless several rows rule it out.
    constexpr size_t kSeveral = 3;
    if (numbered[0] == &columns_.begin()->second) return {numbered[0]};
    return sampled_ >= kSeveral ? numbered : Choice();
  }

  Choice CostColumns(const ColumnSample& literal) const {
    const auto headed = [&](const ColumnSample& c) {
      return IsHeadingOf(rows_.quantity(), c.heading);
    };
    const bool any_headed = !Where(headed).empty();
    return Where([&](const ColumnSample& c) {
      if (&c == &literal || headed(c) != any_headed || IsLiteralHeading(c.heading)) return false;
      // Without headings, even one more number may be the rest of a cost.
      return has_headings_ ? Mostly(c.numbers) : c.numbers > 0;
    });
  }

  WeightRows rows_;
  const LiteralParser& literals_;
  std::map<size_t, ColumnSample> columns_;
  size_t sampled_ = 0;
  size_t last_ = 0;
  bool ragged_ = false;
  bool has_title_ = false;
  bool has_headings_ = false;
};

}  // namespace

Task<absl::StatusOr<std::vector<WeightRows>>> InferWeightLayouts(const Source& source,
                                                                 const LiteralParser& literals,
                                                                 Quantity quantity, Meter& meter) {
  Scanner start(source.text());
  std::vector<char> separators = {'\t', ';', ',', kAllBlanks, kLastBlanks, kFirstBlanks};
  if (const std::optional<char> declared = ConsumeSeparatorLine(start)) separators = {*declared};
  for (const char separator : separators) {
    LayoutFinder finder(WeightRows(start, separator, literals, quantity), literals);
    co_await finder.Survey(meter);
    CO_ASSIGN_OR_RETURN(std::vector<WeightRows> layouts, finder.Layouts(source));
    if (!layouts.empty()) co_return layouts;
  }
  co_return std::vector<WeightRows>();
}

}  // namespace modelstream
