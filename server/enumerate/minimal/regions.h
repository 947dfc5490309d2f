// Finishes any engine's guiding path with any engine for minimal models.
//
// The rows of a region must be minimal in the whole theory, so a region is a filter, not a set of
// assumptions. Costs: the engine starts once, and again for each open literal of the path whose
// other side unit propagation does not refute.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

// The engine takes the problem's columns, whatever they are, and a filter on any of them.
Task<absl::Status> ListRegions(Problem problem, const Minimality& goal, MinimalEngine engine,
                               Tracker& tracker);

}  // namespace modelstream
