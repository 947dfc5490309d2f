// Turns a network's costs into soft clauses.

#pragma once

#include "absl/status/status.h"
#include "server/encode/expressions.h"
#include "server/theory/theory.h"

namespace modelstream {

// Each tuple of a cost function becomes a soft clause on its values. The theory has its encoding.
absl::Status EncodeCostFunctions(const Network& network, Theory& theory, FormulaWriter& writer);

// The objective and the soft constraints become soft clauses of one literal. An integer pays for
// each step up its order, or for each bit, so that bounds on the cost are bounds on it.
absl::Status EncodeExpressionCosts(const Network& network, ExpressionEncoder& encoder,
                                   Theory& theory, FormulaWriter& writer);

// After that.
std::vector<CostHelper> CostHelpersOf(const Network& network, const Encoding& encoding,
                                      Integers& integers);

// Says that the theory's soft clauses cost less than `bound`.
void BoundSoftClauses(const Theory& theory, int64_t bound, Integers& integers);

}  // namespace modelstream
