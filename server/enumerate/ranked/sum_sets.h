// Sets of small numbers as bits, for asking which costs can be reached.

#pragma once

#include <cstdint>
#include <vector>

#include "server/theory/row.h"

namespace modelstream {

// Sets of sums, each of the same number of words. Most streams never leave the first word, so that
// case is compiled on its own, with kWords = 1; 0 means that the number is known only at run time.
template <size_t kWords>
class SumSets {
 public:
  explicit SumSets(size_t words) : words_(words) {}

  size_t words() const { return kWords != 0 ? kWords : words_; }
  void resize(size_t sets) { data_.resize(sets * words()); }
  Word* operator[](size_t set) { return &data_[set * words()]; }
  const Word* operator[](size_t set) const { return &data_[set * words()]; }

  static bool Has(const Word* set, uint64_t sum) {
    return ((set[sum / 64] >> (sum % 64)) & 1) != 0;
  }

  // Word `i` of the set with `by` added to each sum.
  Word Raised(const Word* set, uint64_t by, size_t i) const {
    if (i < by / 64) return 0;
    if constexpr (kWords == 1) return set[0] << by;
    const size_t from = i - by / 64;
    const Word carry = from == 0 || by % 64 == 0 ? 0 : set[from - 1] >> (64 - by % 64);
    return set[from] << (by % 64) | carry;
  }

  void AddRaised(const Word* set, uint64_t by, Word* to) const {
    for (size_t i = 0; i < words(); ++i) to[i] |= Raised(set, by, i);
  }

  void AddLowered(const Word* set, uint64_t by, Word* to) const {
    if constexpr (kWords == 1) {
      to[0] |= set[0] >> by;
    } else {
      for (size_t from = by / 64; from < words(); ++from) {
        const Word carry =
            from + 1 == words() || by % 64 == 0 ? 0 : set[from + 1] << (64 - by % 64);
        to[from - by / 64] |= set[from] >> (by % 64) | carry;
      }
    }
  }

  // Whether `by` plus a sum of `set` is in `goals`.
  bool Meets(const Word* set, uint64_t by, const Word* goals) const {
    for (size_t i = 0; i < words(); ++i) {
      if ((Raised(set, by, i) & goals[i]) != 0) return true;
    }
    return false;
  }

  // Calls `visit(sum)` for the sums up to `most`, which is within the sets' range.
  template <typename Visit>
  void ForEachUpTo(const Word* set, uint64_t most, const Visit& visit) const {
    const size_t last = kWords == 1 ? 0 : most / 64;
    for (size_t i = 0; i < last; ++i) ForEachBit(i, set[i], visit);
    ForEachBit(last, set[last] & (~Word{0} >> (63 - most % 64)), visit);
  }

 private:
  size_t words_;
  std::vector<Word> data_;
};

}  // namespace modelstream
