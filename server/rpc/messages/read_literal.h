// Variables, values and literals as users name them.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "modelstream/v1/theory.pb.h"
#include "server/formats/weights.h"
#include "server/sessions/narrow.h"
#include "server/theory/theory.h"
#include "server/theory/value_finder.h"

namespace modelstream {

template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// The same error, saying which part of the request it is about.
absl::Status Within(const std::string& field, const absl::Status& status);

// `number` counts from 1, up to `count`.
absl::StatusOr<Var> ReadNumber(int64_t number, Var count);

// Its name in quotes, or else its number.
std::string Mention(const Names& names, Var var);

// Gives literals on the Boolean variables of a theory's formula. A variable that is in binary has
// none for its values, so those get the helpers that WithValueTests would add.
class LiteralReader {
 public:
  explicit LiteralReader(const Theory& theory) : theory_(theory) {}

  absl::StatusOr<Lit> Read(const v1::Literal& literal);
  // Appends literals that together say the same, which takes fewer helpers.
  absl::Status ReadInto(const v1::Literal& literal, std::vector<Lit>& conjunction);

  absl::StatusOr<ValueLiteral> Resolve(const v1::Literal& literal);
  Lit LitOf(const ValueLiteral& literal);

  const std::vector<ValueTest>& value_tests() const { return tests_; }

 private:
  const Theory& theory_;
  ValueFinder values_;
  std::vector<ValueTest> tests_;
  absl::flat_hash_map<std::pair<Var, uint64_t>, Var> helpers_;
};

}  // namespace modelstream
