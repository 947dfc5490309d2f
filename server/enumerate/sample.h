// Draws rows of a circuit, independently and exactly uniformly.
//
// At each node a coin picks a branch in proportion to its rows. The coin compares random bits with
// the binary expansion of that fraction, so nothing is rounded: 64 bits almost always settle it.
// The bits of a draw depend only on the seed and its number, so a stream can start anywhere.
//
// Delay: one pass over the circuit, then O(columns). Memory: a count for each node.

#pragma once

#include <cstdint>
#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// Makes the draws from number `first` on. Never ends, unless the circuit has no row.
Task<absl::Status> DrawSamples(Problem problem, std::shared_ptr<const Circuit> circuit,
                               uint64_t seed, uint64_t first);

}  // namespace modelstream
