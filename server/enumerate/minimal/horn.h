// The minimal models of a Horn theory, and the maximal ones of a dual Horn theory.
//
// The models are closed under intersection, so there is one minimal model, and forward chaining
// finds it in linear time. With given variables there is one for each of their possible
// assignments, which the marking algorithm lists.
//
// A filter may speak of any variable. The marking runs under it, so only a raised value of a
// variable that is not given, or a greatest size, can make it find a model that is then dropped.
// Whether any passes such a filter is NP-hard to tell.
//
// Delay: O(size), times the number of given variables if there are any. Memory: linear.

#pragma once

#include "server/enumerate/minimal/common.h"

namespace modelstream {

Task<absl::Status> MinimizeHorn(Problem problem, const Minimality& goal, Tracker& tracker);

// Whether, in each region of the path, the filter drops no model or there is only one. Linear.
bool HornDropsFewRows(const Formula& formula, const Minimality& goal, const GuidingPath& path,
                      Meter& meter);

// If so: the most steps up to its first row, or to its end if it has none; and after any row.
double MinimizeHornStart(const Formula& formula);
double MinimizeHornDelay(const Formula& formula, const Minimality& goal);

}  // namespace modelstream
