// How a theory's own costs stand in the way of ranking it with polynomial delay.

#pragma once

#include <string>
#include <vector>

#include "server/analysis/classes.h"
#include "server/planner/subject.h"
#include "server/theory/query.h"

namespace modelstream {

// For one class on which ranking can be polynomial. A text is empty if there is no such obstacle.
struct CostObstacle {
  Class which;
  // "motor and rack are better true than false".
  std::string signs;
  // Whether that is so of a variable that propagation has fixed, which does no harm.
  bool fixed_signs = false;
  // "2 soft clauses are not: line:4 and line:9".
  std::string soft_clauses;
};
using CostObstacles = std::vector<CostObstacle>;

// For Horn, dual Horn and width-2 affine, in that order.
Task<CostObstacles> FindCostObstacles(const Subject& subject, const Query& query, bool descending,
                                      const EngineLimits& limits, Meter& meter);

}  // namespace modelstream
