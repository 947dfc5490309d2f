// Variables, values and literals as users name them.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "modelstream/v1/theory.pb.h"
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

// Ascending, among the first `count` variables.
absl::StatusOr<std::vector<Var>> ReadVariables(const v1::VariableSet& set, Var count,
                                               const Names& names);

// Its name in quotes, or else its number.
std::string Mention(const Names& names, Var var);

// On the Boolean variables of the theory's formula.
absl::StatusOr<Lit> ReadLiteral(const v1::Literal& literal, const Theory& theory,
                                ValueFinder& values);

}  // namespace modelstream
