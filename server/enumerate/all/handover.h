// Lists all rows by marking while a circuit is compiled, and then from the circuit.
//
// The first row leaves at once. After each, the compiler gets several times the steps that the row
// took. The circuit takes over the guiding path, and gives it back if a region is slow to cut out.
//
// Needs what MarkByPropagation needs. Delay: that of marking, plus a multiple of the budget.

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/circuit/circuit.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"
#include "server/work/background.h"

namespace modelstream {

using CircuitMaker = Background<std::shared_ptr<const Circuit>>::Method;

// `compile` has a budget of so many steps, but may come up with a larger circuit that it had.
Task<absl::Status> MarkUntilCompiled(Problem problem, std::optional<std::vector<bool>> safe_values,
                                     CircuitMaker compile, int64_t steps, GuidingPath& path);
double MarkUntilCompiledDelay(const Formula& formula, const Columns& columns, int64_t steps);

}  // namespace modelstream
