// Turns a cross-tree rule into a condition of the expression layer.

#pragma once

#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "server/formats/features/tree.h"

namespace modelstream::features {

struct FeatureVariables {
  Expr selected;
  std::optional<Var> selection;  // absent for a feature that always has a value
  std::optional<Var> value;
};

Expr AtMost(int64_t most, std::span<const Expr> conditions, ExpressionBuilder& make);

// The rule is resolved, and `variables` is by feature. The value and the attributes of a feature
// that is not selected are 0, or the empty string.
absl::StatusOr<Expr> ConditionOf(const Rule& rule, const Tree& tree,
                                 std::span<const FeatureVariables> variables,
                                 NetworkBuilder& builder);

}  // namespace modelstream::features
