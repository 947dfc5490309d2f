// What the cells of a weights file mean. The errors here lack a place, which the caller adds.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/theory/theory.h"
#include "server/theory/value_finder.h"

namespace modelstream {

class LiteralParser {
 public:
  explicit LiteralParser(const Theory& theory) : theory_(theory) {}

  // A number or a name, after `-` for the negative literal. An integer is never taken as a name.
  // In a network also `x=3` and `x!=3`, and the result is a literal of the encoding.
  absl::StatusOr<Lit> Parse(std::string_view cell) const;

 private:
  absl::StatusOr<Lit> ParseWithValue(std::string_view cell, size_t equals) const;

  const Theory& theory_;
  mutable ValueFinder values_;
};

// A whole number. Forms whose value depends on the writer's locale are refused.
absl::StatusOr<int64_t> ParseCost(std::string_view cell);

// Whether the cell starts as a number does, be it a valid cost or not.
bool LooksNumeric(std::string_view cell);

// Whether the cell is a usual heading for that column, such as "Feature" or "Cost (EUR)".
bool IsLiteralHeading(std::string_view cell);
bool IsCostHeading(std::string_view cell);

}  // namespace modelstream
