// The user's variables that leave a theory Horn once they are assumed, whatever their values.
//
// That is a vertex cover of the positive graph, but one without helpers, which nobody can assume.

#pragma once

#include <vector>

#include "server/explain/trace.h"

namespace modelstream {

// Ascending. None if the theory is Horn, or if a clause has two positive helpers.
Task<std::vector<Var>> FindHornCover(const Trace& trace, Var num_visible, Meter& meter);

}  // namespace modelstream
