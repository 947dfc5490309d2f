// The minimal models of a Horn theory, and the maximal ones of a dual Horn theory.
//
// The models are closed under intersection, so there is one minimal model, and forward chaining
// finds it in linear time. With given variables there is one for each of their possible
// assignments, which the marking algorithm lists.
//
// Delay: O(size), times the number of given variables if there are any. Memory: linear.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

Task<absl::Status> MinimizeHorn(Problem problem, const Minimality& goal, Tracker& tracker);

}  // namespace modelstream
