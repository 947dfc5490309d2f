// Lists the rows of a circuit.
//
// An odometer makes the upper decisions. Once the nodes still pending have few rows between them,
// those rows are written as a block: the cross product of the nodes' own rows, which are kept in
// small tables. That costs two wide copies a row and no branch, and gives the odometer's order.
//
// Delay: O(circuit) before the first row, then O(columns). Memory: O(circuit), and bounded tables.

#pragma once

#include <memory>

#include "server/circuit/circuit.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"

namespace modelstream {

// The circuit holds exactly the rows in the path's region; `base` has the columns that it leaves
// out. Lists them, keeps the path up to date at every pause, and returns with it advanced.
// If the sink is wide enough for cubes, it gets those.
Task<> WalkRegion(Problem problem, const Circuit& circuit, Row base, GuidingPath& path);

// The most steps between two of its rows.
double WalkDelay(Column columns);

// The engine `circuit`: the circuit holds all the problem's rows.
Task<absl::Status> ListCircuit(Problem problem, std::shared_ptr<const Circuit> circuit,
                               GuidingPath& path);
// The same, but it leaves the rest of the path if a region takes more than `steps` to cut out, or
// is larger than that.
Task<> ListCircuitWithin(Problem problem, const Circuit& circuit, GuidingPath& path, int64_t steps);

// The most steps that ListCircuit takes between rows, starting from a path of this size.
double ListCircuitDelay(const Circuit& circuit, size_t path_size);

}  // namespace modelstream
