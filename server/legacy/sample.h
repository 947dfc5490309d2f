// The sampler of Order::kVersion1. It tosses the same coins as enumerate/sample.h, but takes all
// their bits from one Mersenne twister, so a draw can only be reached by making those before it.
//
// Delay: one pass over the circuit, then O(columns). Memory: a count for each node.

#pragma once

#include <cstdint>
#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/problem.h"

namespace modelstream::legacy {

// Never ends, unless the circuit has no row.
Task<absl::Status> DrawSamples(Problem problem, std::shared_ptr<const Circuit> circuit,
                               uint64_t seed);

}  // namespace modelstream::legacy
