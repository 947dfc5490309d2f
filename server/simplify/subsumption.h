// Drops a clause that contains another, and shortens one that would but for one sign (after Eén and
// Biere).
//
// Each clause is compared with those that share its rarest variable. A word of hashed variables
// settles most comparisons.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Stops after about `steps`. The formula has no XORs. May leave unit clauses.
Task<> Subsume(Reduction& reduction, int64_t steps, Meter& meter);

}  // namespace modelstream
