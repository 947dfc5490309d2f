// Lists a circuit's rows cheapest first, for any costs, by sweeps under a rising ceiling.
//
// A sweep walks all the rows under its ceiling, and piles up those above the last one. The pile is
// sorted and sent. It holds a fixed share of the rows so far, so passing over those again costs a
// constant for each new row, and much less than a priority queue would. A ceiling that brings too
// many rows is bisected, down to a single cost, whose rows can be sent a pile at a time.
//
// The end of each pile is held back, and sent at even intervals while the next one is gathered.
//
// Delay: O(columns * bits of a cost), times columns / 1024 for wide rows. Memory: grows with the
// rows listed, by some tens of bytes for each. At its limit the piles stop growing, and the stream
// goes on, ever more slowly, to 32 times as many rows.

#pragma once

#include <span>

#include "server/enumerate/problem.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/enumerate/ranked/tie_order.h"

namespace modelstream {

// No row's detours add up to more than `top`. The rows at the floor of the sink's window start
// where `way` leads; those before, and all cheaper ones, are made and passed over. After each row,
// `last_of_cost` says whether it is known to have no tie to come.
Task<absl::Status> ListBySweeps(Problem problem, const PricedCircuit& priced, Penalty top,
                                std::span<const TieStep> way, bool& last_of_cost);
// In a stream that makes at most so many rows, which may be infinite.
double ListBySweepsDelay(CircuitSize circuit, Penalty top, int64_t max_bytes, double rows);

}  // namespace modelstream
