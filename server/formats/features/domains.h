// Finds the values that each typed feature can have when it is selected.
//
// They come from its attributes min, max and values, or from its cardinality. Only a side that
// those leave open is bounded by the rules that compare the feature with constants: a rule that
// became part of a domain could not be blamed for a conflict.

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/features/tree.h"

namespace modelstream::features {

// By feature; null if it is only selected or not. Refuses a feature whose value a rule uses, unless
// it has finitely many. The rules are resolved. A conjunct that speaks of nothing but one feature's
// value is made to apply only where that feature is selected.
absl::StatusOr<std::vector<std::shared_ptr<const Domain>>> FindDomains(const Tree& tree,
                                                                       std::span<Rule> rules,
                                                                       NetworkBuilder& builder);

}  // namespace modelstream::features
