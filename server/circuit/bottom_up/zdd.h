// The minimal solutions of a BDD, as a zero-suppressed diagram (after Rauzy; Minato).
//
// A ZDD is a family of sets: a variable that a path does not test is false. The minimal solutions
// of a node are those of its low branch, and those of its high branch that contain none of them.
// That holds for any function. For a monotone one it is enough to leave out the equal sets.

#pragma once

#include <cstdint>
#include <optional>

#include "server/circuit/bottom_up/bdd.h"

namespace modelstream {

inline constexpr Diagram kNoSet = 0;
inline constexpr Diagram kEmptySet = 1;  // the family of just that; no other ZDD is odd

// Leaves out the solutions with a variable whose level is not `usable`, and may leave out those
// larger than `max_size`.
Task<Diagram> MinimalSolutions(const DiagramStore& bdds, ModuleBdd function,
                               const std::vector<bool>& usable, std::optional<int64_t> max_size,
                               DiagramStore& zdds, Meter& meter);

}  // namespace modelstream
