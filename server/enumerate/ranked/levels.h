// Lists a circuit's rows one cost level after another, for small costs.
//
// This carries the subset-sum table of Creignou, Olive and Schmidt over to circuits. Each part of
// the circuit has the set of sums that its detours can make, as a bit vector. The walk of a level
// takes a detour only if the tables show that the level can still be hit exactly, so it meets no
// dead end. The tables cover the levels reached so far, and double when those pass them.
//
// Delay: polynomial in the circuit and the level. Memory: O(circuit * level / 64), and independent
// of the rows listed.

#pragma once

#include <span>

#include "server/enumerate/problem.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/enumerate/ranked/tie_order.h"

namespace modelstream {

// Every surcharge is a multiple of `unit`, and no row's detours add up to more than `top` units.
// The level at the floor of the sink's window starts where `way` leads.
Task<absl::Status> ListByLevels(Problem problem, const PricedCircuit& priced, Penalty unit,
                                uint64_t top, std::span<const TieStep> way);
double ListByLevelsDelay(CircuitSize circuit, uint64_t top);

}  // namespace modelstream
