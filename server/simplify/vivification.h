// Shortens and drops clauses by unit propagation (after Piette, Hamadi and Saïs).
//
// Take a clause out, and make its literals false one by one. A literal that the others have made
// false by then is spare. If they cause a conflict, or make a literal true, the other clauses imply
// this one, and it stays out: fewer clauses fall into components sooner.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Stops after about `steps`. The formula has no XORs and no unit clause, but may be left with some.
Task<> Vivify(Reduction& reduction, int64_t steps, Meter& meter);

}  // namespace modelstream
