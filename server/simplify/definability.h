// Finds variables that others define: all models that agree on those agree on these.
//
// Gates show most of them. For the rest there is Padoa's test (as in Lagniez, Lonca and Marquis's
// B+E): take two copies of the formula, make them agree on the others, and ask whether the variable
// can differ.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Both spend about `padoa_steps` on Padoa's test, which may be 0. The formula has no XORs.

// Turns hidden variables into defined ones.
Task<> FindDefinedVariables(Reduction& reduction, int64_t padoa_steps, Meter& meter);

// Chooses anew, among the shown and the defined variables, few that define the rest, and shows only
// those. This keeps the number of rows, but not the rows.
Task<> ShowOnlyASupport(Reduction& reduction, int64_t padoa_steps, Meter& meter);

}  // namespace modelstream
