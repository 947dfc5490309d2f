// Lists the minimal models of any theory, cheapest first, with two NP oracles.
//
// One finds a cheapest model that is not yet ruled out, by cores. The other shrinks it to a minimal
// model, and all that lies above that is ruled out. If nothing had to be taken away, it is a row.
// Where only raised variables have costs, and those are positive, nearly every model found is one.
// With other costs, most minimal models may be met before the first row.
//
// Takes any columns and any filter. Delay: unbounded. Memory: grows with the minimal models met.
// Resuming proves the cheaper levels again, and lists them only if rows do not fix their costs.

#pragma once

#include <span>

#include "server/enumerate/minimal/common.h"

namespace modelstream {

// With `rows_fix_costs`, all models of a row cost the same. It skips the levels that the tracker
// does not leave, and takes no notice of the floor of the sink's window.
Task<absl::Status> ListCheapestMinimal(Problem problem, const Minimality& goal,
                                       std::span<const Charge> charges, bool rows_fix_costs,
                                       Tracker& tracker);

}  // namespace modelstream
