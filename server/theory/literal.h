// Variables and literals. Inside the server variables count from 0; users count from 1.

#pragma once

#include <cassert>
#include <compare>
#include <cstdint>

#include "server/theory/index.h"

namespace modelstream {

using Var = Index<struct VarKind>;

// A variable and the value it is said to have.
class Lit {
 public:
  constexpr Lit() = default;
  constexpr Lit(Var var, bool value) : index_(2 * var + (value ? 0 : 1)) {}

  static constexpr Lit FromIndex(uint32_t index) { return {index >> 1, (index & 1) == 0}; }
  static constexpr Lit FromDimacs(int32_t number) {
    assert(number != 0 && number != INT32_MIN);
    return {static_cast<Var>(number < 0 ? -number : number) - 1, number > 0};
  }

  constexpr Var var() const { return index_ >> 1; }
  constexpr bool positive() const { return (index_ & 1) == 0; }

  // Dense, for arrays with an entry per literal. A literal and its negation are neighbours.
  constexpr uint32_t index() const { return index_; }

  constexpr int32_t ToDimacs() const {
    const auto number = static_cast<int32_t>(var() + 1);
    return positive() ? number : -number;
  }

  constexpr Lit operator~() const {
    Lit negation;
    negation.index_ = index_ ^ 1;
    return negation;
  }
  constexpr auto operator<=>(const Lit&) const = default;

 private:
  uint32_t index_ = 0;
};

// What it costs for a literal to be true.
struct LiteralCost {
  Lit lit;
  int64_t cost = 0;
};

}  // namespace modelstream
