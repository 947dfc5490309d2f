#include "server/enumerate/sorted_rows.h"

#include <algorithm>
#include <bit>
#include <cassert>

namespace modelstream {

GuidingPath PathAfter(std::span<const Word* const> rows, size_t sent, const Columns& columns) {
  assert(sent <= rows.size());
  if (sent == rows.size()) return GuidingPath::Exhausted();
  GuidingPath path;
  while (sent > 0) {
    // The rows agree above the highest bit in which the outermost two differ.
    size_t word = 0;
    while (rows.front()[word] == rows.back()[word]) ++word;
    const Word bit = std::bit_floor(rows.front()[word] ^ rows.back()[word]);
    const auto is_low = [&](const Word* row) { return (row[word] & bit) == 0; };
    const size_t lows = std::ranges::partition_point(rows, is_low) - rows.begin();
    const bool high = sent >= lows;
    path.Push(Lit(columns.var(64 * word + std::countr_zero(bit)), high), /*open=*/!high);
    rows = high ? rows.subspan(lows) : rows.first(lows);
    sent -= high ? lows : 0;
  }
  return path;
}

}  // namespace modelstream
