// Counting weights, which multiply: a probability is one.

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "server/theory/literal.h"

namespace modelstream {

// `digits` times 10^exponent. Unlike a double, it holds 0.3 exactly, so a product of thousands of
// weights keeps all the digits that are shown. Equal numbers have equal fields.
struct Weight {
  static constexpr int kMostDigits = 18;
  static constexpr int32_t kMostExponent = 4000;

  // Rounds to kMostDigits. `value` is finite and not negative.
  static Weight Of(long double value);
  // The shortest decimal that gives this double, which is the one that a person typed.
  static Weight Typed(double value);

  long double value() const;
  // One less this. Nothing if this is above 1.
  std::optional<Weight> Complement() const;

  bool operator==(const Weight&) const = default;

  uint64_t digits = 1;
  int32_t exponent = 0;
};

// Reads 0.3, 1e-003 or 3/10, and rounds to kMostDigits. Nothing for any other word, for a negative
// number, or past kMostExponent.
std::optional<Weight> ParseCountingWeight(std::string_view word);

struct LiteralWeight {
  Lit lit;
  Weight weight;

  bool operator==(const LiteralWeight&) const = default;
};

struct VariableWeights {
  Var var;
  std::array<Weight, 2> by_value;
};

// The weights that a query uses, on reported variables of the formula, ascending. Both values of
// any other variable weigh 1.
using Weighting = std::vector<VariableWeights>;

}  // namespace modelstream
