// Compiles a graph of gates from its inputs up, through decision diagrams.
//
// Where many gates share their operands, as in a fault tree, search meets the same function again
// and again under different clauses. A diagram has each function once.
//
// Exponential at worst, and very dependent on the order of the variables. Run it in a Race.

#pragma once

#include <optional>

#include "server/circuit/bottom_up/modules.h"
#include "server/circuit/circuit.h"

namespace modelstream {

// Whether the functions on the way are built only as far as `max_size` needs. They are then small
// for a small size, but share less than whole ones.
enum class Extent { kWhole, kTruncated };

// Modules are used only if the circuit may `decide_hidden` variables.
Task<std::optional<Circuit>> CompileBottomUp(const GateModel& model, const Columns& columns,
                                             bool decide_hidden, VariableOrder order, Meter& meter);

// The rows whose sets of columns with the value `up` are minimal. With `max_size`, it may leave out
// larger ones.
Task<std::optional<Circuit>> MinimizeBottomUp(const GateModel& model, const Columns& columns,
                                              bool up, std::optional<int64_t> max_size,
                                              Extent extent, VariableOrder order, Meter& meter);

}  // namespace modelstream
