// What the cells of a weights file mean. The errors here lack a place, which the caller adds.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/formats/decimal.h"
#include "server/formats/weights.h"
#include "server/theory/theory.h"
#include "server/theory/value_finder.h"

namespace modelstream {

class LiteralParser {
 public:
  explicit LiteralParser(const Theory& theory) : theory_(theory) {}

  // A number or a name, after `-` for the negative literal. An integer is never taken as a name.
  // In a network also `x=3` and `x!=3`.
  absl::StatusOr<ValueLiteral> Parse(std::string_view cell) const;

 private:
  bool IsTwoValued(Var var) const { return !theory_.network || theory_.network->size_of(var) == 2; }
  absl::StatusOr<ValueLiteral> ParseWithValue(std::string_view cell, size_t equals) const;

  const Theory& theory_;
  mutable ValueFinder values_;
};

// Costs may have a decimal point or a decimal comma. "1.250" is a thousand and more in some
// locales, so it passes only where the rest of the file shows what its mark means.
class CostParser {
 public:
  // Where commas separate the cells, points are decimal.
  explicit CostParser(char separator) : decimal_point_(separator == ',') {}

  // Call it on every cost before the others.
  void Learn(std::string_view cell);

  absl::StatusOr<Decimal> Parse(std::string_view cell) const;
  // A counting weight, which may also be a fraction or a percentage.
  absl::StatusOr<Weight> ParseProbability(std::string_view cell) const;
  // The most decimal places that a cost needs.
  int scale() const { return scale_; }

 private:
  bool IsAmbiguous(std::string_view cell) const;

  bool decimal_point_;
  bool decimal_comma_ = false;
  int scale_ = 0;
};

// Whether the cell is a number in some locale.
bool IsNumeral(std::string_view cell);

// Whether the cell starts as a number does, be it a valid cost or not.
bool LooksNumeric(std::string_view cell);

// What the numbers in a file are.
enum class Quantity { kCost, kProbability };

constexpr const char* NameOf(Quantity quantity) {
  return quantity == Quantity::kCost ? "cost" : "probability";
}

// Whether the cell is a usual heading for that column, such as "Feature" or "Cost (EUR)".
bool IsLiteralHeading(std::string_view cell);
bool IsHeadingOf(Quantity quantity, std::string_view cell);

}  // namespace modelstream
