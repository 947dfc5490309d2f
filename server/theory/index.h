// Numbers that must not be mistaken for each other.

#pragma once

#include <cstdint>
#include <utility>

namespace modelstream {

// Counts and subscripts like any unsigned number, but an index of one kind never becomes one of
// another unless it is asked for its value.
template <typename Kind>
class Index {
 public:
  using difference_type = int64_t;

  constexpr Index() = default;
  constexpr Index(uint32_t value) : value_(value) {}  // NOLINT(google-explicit-constructor)
  template <typename Other>
  Index(Index<Other>) = delete;

  constexpr operator uint32_t() const { return value_; }  // NOLINT(google-explicit-constructor)
  constexpr uint32_t value() const { return value_; }

  constexpr Index& operator+=(uint32_t step) { return *this = value_ + step; }
  constexpr Index& operator-=(uint32_t step) { return *this = value_ - step; }
  constexpr Index& operator++() { return *this += 1; }
  constexpr Index& operator--() { return *this -= 1; }
  constexpr Index operator++(int) { return value_++; }
  constexpr Index operator--(int) { return value_--; }

  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, Index index) {
    return Hash::combine(std::move(hash), index.value_);
  }

 private:
  uint32_t value_ = 0;
};

}  // namespace modelstream
