// The offers for minimal models that rest on a tractable class, or on a small distance from Horn.

#pragma once

#include <string>

#include "server/planner/minimal_goal.h"

namespace modelstream {

Proposal ProposeLeastModels(Situation& situation, const MinimalGoal& goal);

// These two find one row, and so need a limit of 1.
Proposal ProposeShrink(Situation& situation, const MinimalGoal& goal);
Proposal ProposeGreedy(Situation& situation, const MinimalGoal& goal);

Proposal ProposeNearHorn(Situation& situation, const MinimalGoal& goal);
Proposal ProposeVertexCover(Situation& situation, const MinimalGoal& goal);

// Whether one of these would be polynomial if the planner chose.
bool HasPolynomialEngine(Situation& situation, const MinimalGoal& goal);
// Why not, or else nothing.
std::string MinimalObstacle(Situation& situation, const MinimalGoal& goal);

}  // namespace modelstream
