// Counts the solutions of a forest of constraints, in one pass from the leaves up.
//
// Allowed tuples are added up. Forbidden ones are taken from the product of the children's totals,
// so a clause or an XOR costs a few multiplications for each literal.

#pragma once

#include <gmpxx.h>

#include "server/enumerate/all/forest_support.h"

namespace modelstream {

// The support is established.
Task<mpz_class> CountForest(const ForestSupport& support, Meter& meter);

}  // namespace modelstream
