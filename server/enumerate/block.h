// The innermost loop of the walkers: many rows at once, from one row and a table of differences.

#pragma once

#include <cstring>
#include <type_traits>

#include "server/theory/row.h"

namespace modelstream {

// Calls `visit` with `words` as a constant if it is a common width, and else with the constant 0.
template <typename Visit>
void WithFixedWords(size_t words, const Visit& visit) {
  switch (words) {
    case 2:
      return visit(std::integral_constant<size_t, 2>());
    case 4:
      return visit(std::integral_constant<size_t, 4>());
    case 6:
      return visit(std::integral_constant<size_t, 6>());
    default:
      return visit(std::integral_constant<size_t, 0>());
  }
}

// Writes the exclusive or of `base` with each of `count` rows, `stride` bytes apart. All have
// `words` words, an even number that equals kWords unless that is 0. Works in place too.
template <size_t kWords>
void WriteXors(const Word* rows, size_t count, const Word* base, size_t words, char* out,
               size_t stride) {
  using Lane = Word __attribute__((vector_size(16)));
  const auto load = [](const Word* from) {
    Lane lane;
    std::memcpy(&lane, from, sizeof lane);
    return lane;
  };
  // A copy that the output cannot overlap, and that can therefore stay in registers.
  Word own[kWords + 1];
  if constexpr (kWords != 0) {
    words = kWords;
    base = static_cast<const Word*>(std::memcpy(own, base, kWords * sizeof(Word)));
  }
  for (size_t row = 0; row < count; ++row, rows += words, out += stride) {
#pragma GCC unroll 4
    for (size_t i = 0; i < words; i += 2) {
      const Lane lane = load(rows + i) ^ load(base + i);
      std::memcpy(out + i * sizeof(Word), &lane, sizeof lane);
    }
  }
}

}  // namespace modelstream
