// A set of positions, as the non-zero words of a bit vector.

#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "server/theory/row.h"

namespace modelstream {

struct Chunk {
  Word bits;
  uint32_t word;
};

// In ascending order of word.
using SparseRow = std::vector<Chunk>;

// `position` must not be before the last word of `row`, nor in the row already.
inline void Append(Column position, SparseRow& row) {
  if (row.empty() || row.back().word != position / 64) row.push_back({0, position / 64});
  row.back().bits |= BitOf(position);
}

// Of a row that is not empty.
inline Column First(std::span<const Chunk> row) {
  return row.front().word * 64 + std::countr_zero(row.front().bits);
}
inline Column Last(std::span<const Chunk> row) {
  return row.back().word * 64 + 63 - std::countl_zero(row.back().bits);
}

template <typename Visit>
void ForEachBit(std::span<const Chunk> row, const Visit& visit) {
  for (const Chunk& chunk : row) ForEachBit(chunk.word, chunk.bits, visit);
}

// Sets `sum` to the exclusive or of two other rows.
inline void Xor(std::span<const Chunk> a, std::span<const Chunk> b, SparseRow& sum) {
  sum.clear();
  auto i = a.begin();
  auto j = b.begin();
  while (i != a.end() && j != b.end()) {
    if (i->word != j->word) {
      sum.push_back(i->word < j->word ? *i++ : *j++);
      continue;
    }
    if (i->bits != j->bits) sum.push_back({i->bits ^ j->bits, i->word});
    ++i;
    ++j;
  }
  sum.insert(sum.end(), i, a.end());
  sum.insert(sum.end(), j, b.end());
}

// Adds another row to `sum`, and returns the steps that took. A short addend is added in place if
// no word comes or goes, so that a long row can take many for little more than their own length.
inline size_t AddTo(std::span<const Chunk> addend, SparseRow& sum, SparseRow& scratch) {
  const size_t searches = 2 * addend.size() * std::bit_width(sum.size());
  const size_t merge = addend.size() + sum.size();
  const auto find = [&](const Chunk& chunk) {
    return std::ranges::lower_bound(sum, chunk.word, {}, &Chunk::word);
  };
  const auto keeps_word = [&](const Chunk& chunk) {
    const auto found = find(chunk);
    return found != sum.end() && found->word == chunk.word && found->bits != chunk.bits;
  };
  if (searches < merge && std::ranges::all_of(addend, keeps_word)) {
    for (const Chunk& chunk : addend) find(chunk)->bits ^= chunk.bits;
    return searches;
  }
  Xor(addend, sum, scratch);
  sum = scratch;
  return merge;
}

inline void Toggle(std::span<const Chunk> chunks, std::span<Word> row) {
  for (const Chunk& chunk : chunks) row[chunk.word] ^= chunk.bits;
}

}  // namespace modelstream
