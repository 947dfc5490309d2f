#include "server/formats/spreadsheet.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_replace.h"
#include "server/formats/scanner.h"

namespace modelstream {
namespace {

SheetCell MakeCell(std::string_view raw, size_t column) {
  raw = Trimmed(raw);
  const char* const at = std::to_address(raw.begin());
  if (raw.size() < 2 || raw.front() != '"' || raw.back() != '"') {
    return {std::string(raw), at, column};
  }
  const std::string inside(Trimmed(raw.substr(1, raw.size() - 2)));
  return {absl::StrReplaceAll(inside, {{"\"\"", "\""}}), at, column};
}

// The length of the cell that starts `rest`.
size_t CellLength(std::string_view rest, char separator) {
  size_t end = std::min(rest.find_first_not_of(' '), rest.size());
  // A doubled quote reads as one quoted run that ends and another that begins.
  while (rest.substr(end).starts_with('"')) {
    const size_t closing = rest.find('"', end + 1);
    if (closing == rest.npos) break;
    end = closing + 1;
  }
  return std::min(
      separator == kAllBlanks ? rest.find_first_of(" \t", end) : rest.find(separator, end),
      rest.size());
}

}  // namespace

std::vector<SheetCell> SplitCells(std::string_view line, char separator) {
  // Bounds the memory that one long line can take.
  constexpr size_t kMaxCells = 256;
  std::vector<SheetCell> cells;
  size_t column = 0;
  const auto add = [&](std::string_view raw) {
    SheetCell cell = MakeCell(raw, column++);
    if (!cell.text.empty()) cells.push_back(std::move(cell));
  };
  line = Trimmed(line);
  if (separator == kLastBlanks || separator == kFirstBlanks) {
    const size_t split =
        (separator == kLastBlanks ? line.find_last_of(" \t") : line.find_first_of(" \t")) + 1;
    add(line.substr(0, split));
    add(line.substr(split));
    return cells;
  }
  while (!line.empty() && cells.size() < kMaxCells) {
    const size_t length = CellLength(line, separator);
    add(line.substr(0, length));
    line.remove_prefix(std::min(length + 1, line.size()));
    if (separator == kAllBlanks) line = Trimmed(line);
  }
  return cells;
}

bool IsFormulaError(std::string_view cell) {
  // The words between the marks are translated: #REF! is #BEZUG! in German.
  const bool marked = cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?'));
  return (marked && cell.find(' ') == cell.npos) || cell == "#N/A" || cell == "#NV";
}

}  // namespace modelstream
