// Draws the rows of a circuit without repeats, in a random order.
//
// The rows are numbered by the counts of the circuit's parts, and draw i is the row whose number a
// keyed permutation makes of i. That is the swap-or-not shuffle of Hoang, Morris and Rogaway, which
// works on a range of any size. So no row is remembered, and a stream can start anywhere.
//
// Delay: one pass over the circuit, then a division for each decision. Memory: counts for each
// node.

#pragma once

#include <cstdint>
#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// Makes the draws from number `first` on, and ends when each row has been drawn.
Task<absl::Status> DrawDistinct(Problem problem, std::shared_ptr<const Circuit> circuit,
                                uint64_t seed, uint64_t first);

}  // namespace modelstream
