// Splits a line into cells, whether it was typed or saved by a spreadsheet.

#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace modelstream {

struct SheetCell {
  std::string text;  // trimmed, and without its quotes
  const char* at;    // in the line
  size_t column;
};

// As a separator, splits at the last run of blanks only, so that the first cell may hold blanks.
inline constexpr char kLastBlanks = ' ';
// Likewise at the first run, and at every run. No line holds these characters.
inline constexpr char kFirstBlanks = '\r';
inline constexpr char kAllBlanks = '\n';

constexpr bool SplitsAtBlanks(char separator) {
  return separator == kLastBlanks || separator == kFirstBlanks || separator == kAllBlanks;
}

// The cells that are not empty, up to a few hundred. Quotes follow RFC 4180, within one line; a
// quote that does not enclose a whole cell is an ordinary character.
std::vector<SheetCell> SplitCells(std::string_view line, char separator);

// Whether the cell is what a failed formula leaves, such as "#N/A".
bool IsFormulaError(std::string_view cell);

}  // namespace modelstream
