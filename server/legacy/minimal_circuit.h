// Lists a circuit of minimal rows under a bound on their size, as Order::kVersion1 does: the small
// rows are the first ones in order of size.

#pragma once

#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/problem.h"
#include "server/theory/query.h"

namespace modelstream::legacy {

Task<absl::Status> ListSmallMinimalRows(Problem problem, const Minimality& goal,
                                        std::shared_ptr<const Circuit> circuit);

}  // namespace modelstream::legacy
