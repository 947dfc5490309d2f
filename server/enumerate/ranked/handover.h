// Ranks the first rows of a Horn theory while a circuit is compiled, and the rest from the circuit.
//
// No path follows the `horn` engine through rows of equal cost, so the circuit can only take over
// between two costs. All rows of a cost are therefore found before one is sent. If they are too
// many, the stream waits for the compilation. If that fails, `horn` starts again and does the rest.

#pragma once

#include <functional>

#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"
#include "server/work/background.h"

namespace modelstream {

using RankedEngine = std::function<Task<absl::Status>(Problem, Tracker&)>;

// The most rows that are sent before the circuit takes over.
inline constexpr size_t kMostEarlyRows = 1 << 12;

// `compile` has a budget of so many steps. The tracker leaves all rows, or replays those of `horn`.
Task<absl::Status> RankUntilCompiled(Problem problem, RankedEngine horn,
                                     Background<RankedEngine>::Method compile, int64_t steps,
                                     Tracker& tracker);
// The most steps that it adds between two rows, to two delays of `horn` and one of the circuit.
double RankUntilCompiledSteps(const Formula& formula, int64_t steps);

}  // namespace modelstream
