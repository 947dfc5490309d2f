// Restricts a circuit to its small rows.
//
// It follows the walk, and remembers each list of pending nodes with the room that is left for
// them. A list whose rows all fit is copied as it is, and so the bound costs nothing where it does
// not bite. Exponential at worst, in how deeply products are nested.

#pragma once

#include <optional>

#include "server/circuit/circuit.h"
#include "server/work/meter.h"

namespace modelstream {

// The rows in which at most `most` of the `counted` columns have `value`. Nothing if over the
// budget.
Task<std::optional<Circuit>> KeepSmallRows(const Circuit& circuit, const Row& counted, bool value,
                                           int64_t most, Budget budget, Meter& meter);

}  // namespace modelstream
