// Lists the minimal sets of candidates that cannot hold together (MARCO, after Liffiton, Previti,
// Malik and Marques-Silva).
//
// Each column is a candidate's switch: the candidate holds where it is false. A map of the sets
// that are still unexplored gives a largest one. If that has a model, what it leaves out is a
// repair; if not, it shrinks to a conflict. Either way the map loses all the sets that this
// settles. Taking the largest sets first brings conflicts early.
//
// A conflict lies within one connected component of the formula, so each component has a map of its
// own, and they take turns. Their repairs then add up, and do not multiply.
//
// Delay: unbounded. To know that no conflict is left, it must meet each repair of each component.
// Memory: the conflicts and repairs of the components that are not finished.

#pragma once

#include "server/enumerate/problem.h"

namespace modelstream {

Task<absl::Status> ListConflicts(Problem problem);

}  // namespace modelstream
