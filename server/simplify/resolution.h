// Eliminates variables that are not shown, by resolution (after Davis and Putnam; Eén and Biere).
//
// The resolvents of a variable's clauses allow exactly what those did on the other variables. They
// take their place if they are no more. So a gate that nothing reads goes, and then its inputs may.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Both stop after about `steps`. The formula has no XORs. May leave unit clauses.

// A defined variable is worth something as a decision, so it goes only if it leaves no resolvent.
Task<> EliminateHidden(Reduction& reduction, int64_t steps, Meter& meter);
Task<> EliminateHiddenAndDefined(Reduction& reduction, int64_t steps, Meter& meter);

}  // namespace modelstream
