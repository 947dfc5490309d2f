#include "server/formats/weight_rows.h"

#include <algorithm>

#include "server/work/spend.h"

namespace modelstream {
namespace {

// To split the text from `begin` to the scanner's position, and to look at its cells.
int64_t StepsForLine(const char* begin, const Scanner& scanner) {
  constexpr int64_t kStepsPerLine = 40;
  return kStepsPerLine + (scanner.position() - begin);
}

// Names may contain any separator, so choose the one under which the first lines make most sense.
// One choice for the whole file keeps a stray "1,5" from passing as a literal and a cost.
Task<char> GuessSeparator(const Scanner& start, const LiteralParser& literals, Quantity quantity,
                          Meter& meter) {
  static constexpr char kSeparators[] = {'\t', ';', ',', kLastBlanks};
  constexpr int kSampledLines = 200;
  char best = kLastBlanks;
  int best_score = 0;
  for (const char separator : kSeparators) {
    int score = 0;
    Scanner scanner = start;
    for (int i = 0; i < kSampledLines && scanner.SkipSpace(); ++i) {
      const char* const begin = scanner.position();
      const WeightRow row = SplitCells(scanner.TakeLine(), separator);
      co_await Spend(meter, StepsForLine(begin, scanner));
      if (row.size() < 2) continue;
      // Comments end in numbers too, so no amount of those outweighs a known literal.
      const bool known = literals.Parse(row[0].text).ok() || FindWeightColumns(row, quantity);
      score += known ? kSampledLines + 1 : LooksNumeric(row[1].text);
    }
    if (score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  co_return best;
}

bool IsWeightsComment(std::string_view line, const WeightRow& row) {
  if (row.size() > 1 && IsFormulaError(row[0].text)) return false;
  // "c 5" is more likely the cost of a variable that the writer believes to be named c.
  if (row.size() == 2 && row[0].text == "c" && LooksNumeric(row[1].text)) return false;
  if (line.starts_with('"')) line.remove_prefix(1);
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//") ||
         line.starts_with("c ") || line.starts_with("c\t") ||
         (row.size() == 1 && row[0].text == "c");
}

}  // namespace

std::optional<WeightColumns> FindWeightColumns(const WeightRow& headings, Quantity quantity) {
  std::vector<size_t> literals;
  std::vector<size_t> costs;
  for (const SheetCell& cell : headings) {
    if (IsLiteralHeading(cell.text)) literals.push_back(cell.column);
    if (IsHeadingOf(quantity, cell.text)) costs.push_back(cell.column);
  }
  if (literals.size() != 1 || costs.size() != 1) return std::nullopt;
  return WeightColumns{literals[0], costs[0], headings.back().column};
}

std::optional<char> ConsumeSeparatorLine(Scanner& scanner) {
  Scanner ahead = scanner;
  if (!ahead.SkipSpace()) return std::nullopt;
  std::string_view line = ahead.TakeLine();
  if (line.starts_with('"')) line.remove_prefix(1);
  if (!line.starts_with("sep=") && !line.starts_with("SEP=")) return std::nullopt;
  scanner = ahead;
  // Trimming has removed a tab.
  return line.size() > 4 ? line[4] : '\t';
}

Task<WeightRows> WeightRows::Usual(std::string_view text, const LiteralParser& literals,
                                   Quantity quantity, Meter& meter) {
  Scanner start(text);
  std::optional<char> separator = ConsumeSeparatorLine(start);
  if (!separator) separator = co_await GuessSeparator(start, literals, quantity, meter);
  WeightRows rows(start, *separator, literals, quantity);
  co_await rows.SkipHeadings(meter);
  co_return rows;
}

WeightRow WeightRows::Split(std::string_view line) const {
  WeightRow row = SplitCells(line, separator_);
  if (!columns_) return row;
  WeightRow picked;
  for (const size_t column : {columns_->literal, columns_->cost}) {
    const auto cell = std::ranges::find(row, column, &SheetCell::column);
    if (cell != row.end()) picked.push_back(*cell);
  }
  if (picked.size() == 2 && row.back().column > columns_->last) picked.push_back(row.back());
  return picked;
}

Task<std::optional<WeightRow>> WeightRows::Next(Meter& meter) {
  for (const char* begin = scanner_.position(); scanner_.SkipSpace(); begin = scanner_.position()) {
    const std::string_view line = scanner_.TakeLine();
    co_await Spend(meter, StepsForLine(begin, scanner_));
    WeightRow row = Split(line);
    // A name may contain, or start with, what otherwise marks a comment. But under this separator
    // the cells of a comment are words, and any of them may pass for a literal.
    if (separator_ != kAllBlanks && row.size() == 2 && IsLiteral(row[0]) &&
        row[1].text.find('#') == line.npos) {
      co_return row;
    }
    if (row.empty() || IsWeightsComment(line, row)) continue;
    row = Split(line.substr(0, std::min(line.find(" #"), line.find("\t#"))));
    if (!row.empty()) co_return row;
  }
  co_return std::nullopt;
}

// Skips a row with a known heading, and any title above it.
Task<> WeightRows::SkipHeadings(Meter& meter) {
  WeightRows ahead = *this;
  while (true) {
    const std::optional<WeightRow> row = co_await ahead.Next(meter);
    if (!row) co_return;
    const SheetCell& first = row->front();
    const SheetCell& last = row->back();
    if (LooksNumeric(first.text) || (row->size() > 1 && LooksNumeric(last.text))) co_return;
    columns_ = FindWeightColumns(*row, quantity_);
    if (columns_) {
      scanner_ = ahead.scanner_;
      co_return;
    }
    if (IsLiteral(first)) co_return;
    // With only one known word this may be the title, so the search for headings goes on.
    if (row->size() == 2 && (IsLiteralHeading(first.text) || IsHeadingOf(quantity_, last.text))) {
      scanner_ = ahead.scanner_;
    }
  }
}

}  // namespace modelstream
