// Which variables a theory speaks of.

#pragma once

#include <vector>

#include "server/theory/theory.h"

namespace modelstream {

// The conditions of its constraints, hard and soft, and its objective.
std::vector<Expr> RootsOf(const Network& network);

// Marks the visible variables that a constraint or a cost speaks of. `marks` has room for them.
void MarkMentioned(const Theory& theory, std::vector<bool>& marks);

}  // namespace modelstream
