// Lists the solutions of a forest of constraints, without a dead end (after Freuder).
//
// A variable that has one option is set at once. Every decision therefore has two or more, and a
// whole walk makes two decisions for each row at most.
//
// Delay: O(size of the forest), with a binary search for each value. Memory: O(variables).

#pragma once

#include "server/enumerate/all/forest_support.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// The support is established within the path's region. Lists that, keeps the path up to date at
// every pause, and returns with it advanced. If the sink is wide enough for cubes, it gets those.
Task<> WalkForest(Problem problem, const ForestSupport& support, GuidingPath& path);

// The most steps that it takes between rows.
double WalkForestDelay(const ConstraintForest& forest);

}  // namespace modelstream
