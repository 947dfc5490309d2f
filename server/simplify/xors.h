// Gauss-Jordan elimination on the XORs that stand beside clauses.
//
// Each reduced XOR has a pivot that is in no other, so once the other variables have values,
// propagation settles all of them without a conflict. Pivots are chosen among the variables that no
// clause has, hidden ones first. Such a pivot can always take the value that its XOR needs, so if
// it is hidden the XOR goes.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Changes nothing if that would take more than `steps`, and only adds the XORs of one or two
// variables if the reduced ones are much longer than the given ones. May leave unit constraints.
Task<> ReduceXors(Reduction& reduction, int64_t steps, Meter& meter);

}  // namespace modelstream
