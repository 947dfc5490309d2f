// The rows of a weights file, without its headings and comments.

#pragma once

#include <optional>
#include <vector>

#include "server/formats/scanner.h"
#include "server/formats/spreadsheet.h"
#include "server/formats/weight_cells.h"
#include "server/work/meter.h"

namespace modelstream {

using WeightRow = std::vector<SheetCell>;

// Where the two columns that matter are, and the last that a row may fill.
struct WeightColumns {
  size_t literal;
  size_t cost;
  size_t last;
};

// Nothing unless exactly one heading suits the costs, and exactly one other the literals.
std::optional<WeightColumns> FindWeightColumns(const WeightRow& headings, Quantity quantity);

// Takes Excel's way to declare the separator: a first line such as "sep=;".
std::optional<char> ConsumeSeparatorLine(Scanner& scanner);

// A copy goes on from the same row.
class WeightRows {
 public:
  WeightRows(Scanner start, char separator, const LiteralParser& literals, Quantity quantity)
      : scanner_(start), separator_(separator), literals_(&literals), quantity_(quantity) {}

  // The usual layout: a literal and then its cost, or any columns under two known headings.
  static Task<WeightRows> Usual(std::string_view text, const LiteralParser& literals,
                                Quantity quantity, Meter& meter);

  char separator() const { return separator_; }
  Quantity quantity() const { return quantity_; }

  // From now on a row has the literal first and the cost second, and loses the other columns up to
  // the last.
  void Pick(WeightColumns columns) { columns_ = columns; }

  // The next row that is neither empty nor a comment.
  Task<std::optional<WeightRow>> Next(Meter& meter);

 private:
  bool IsLiteral(const SheetCell& cell) const { return literals_->Parse(cell.text).ok(); }
  WeightRow Split(std::string_view line) const;
  Task<> SkipHeadings(Meter& meter);

  Scanner scanner_;
  char separator_;
  const LiteralParser* literals_;
  Quantity quantity_;
  std::optional<WeightColumns> columns_;
};

}  // namespace modelstream
