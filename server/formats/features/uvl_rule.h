// Parses one rule of UVL, by operator precedence and without recursion.

#pragma once

#include "absl/status/statusor.h"
#include "server/formats/features/model.h"
#include "server/formats/features/uvl_tokens.h"

namespace modelstream::features {

// Stops at the first token that cannot continue the rule. The tokens are of the builder's source.
absl::StatusOr<Rule> ParseUvlRule(UvlTokens& tokens, NetworkBuilder& builder, FewWarnings& chains);

}  // namespace modelstream::features
