// The Boolean side of a fault tree: gates, connectives and house events.

#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/openpsa/model.h"
#include "server/theory/expression_builder.h"

namespace modelstream::openpsa {

// Checks every gate, and returns the gates that no other uses.
absl::StatusOr<std::vector<const Definition*>> FindTopGates(const Model& model);

using EventExpression = std::function<absl::StatusOr<Expr>(const Definition& basic_event)>;

// The condition that `gate` stands for. `expression_of` is called once for each basic event below
// it, in depth-first order.
absl::StatusOr<Expr> TranslateGate(const Definition& gate, const Model& model,
                                   const EventExpression& expression_of, ExpressionBuilder& make);

}  // namespace modelstream::openpsa
