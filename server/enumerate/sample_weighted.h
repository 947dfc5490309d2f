// Draws rows of a circuit in proportion to their weights.
//
// At each node a coin picks a branch in proportion to its total weight. The coin's odds are rounded
// to 2^-63, but a branch that weighs 0 is never picked.
//
// Without repeats, each draw is in proportion to the weights of the rows that are left. A tree of
// the decisions made so far says what share of its weight each branch still has (after Shi, Bieber
// and Sutton).
//
// Delay: one pass over the circuit, then O(columns). Memory: the odds of each node. Without
// repeats, also O(columns) for each row drawn, and resuming makes the earlier draws again.

#pragma once

#include <cstdint>
#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/problem.h"
#include "server/theory/query.h"

namespace modelstream {

// Makes the draws from number `first` on. The goal has a weighting. FAILED_PRECONDITION if there
// are rows, and all weigh 0.
Task<absl::Status> DrawByWeight(Problem problem, std::shared_ptr<const Circuit> circuit,
                                const Sampling& goal, uint64_t first);

}  // namespace modelstream
