// Lists all rows with any way of finding one model (after Dechter and Itai).
//
// Hold a model. Go back to the last variable whose other value is not marked as tried, mark it, and
// ask for a model with that value and the same values before it. The marks are a guiding path.
//
// Delay: at most one question for each reported variable. Memory: that of the finder.

#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"
#include "server/theory/encoding.h"

namespace modelstream {

// Asks unit propagation, which decides Horn, renamable Horn, dual Horn and 2-CNF formulas when it
// has their Classifier::SafeValues. Delay: O(columns * size).
Task<absl::Status> MarkByPropagation(Problem problem, std::optional<std::vector<bool>> safe_values,
                                     GuidingPath& path);
// The same, until `go_on` says no after a row, and for an engine that is to take over. That pays
// for each region of the path, so a value that leaves few rows comes first and is not left open.
// Its delay is twice as long at worst.
Task<> MarkWhile(Problem problem, std::optional<std::vector<bool>> safe_values, GuidingPath& path,
                 std::function<Task<bool>()> go_on);
double MarkByPropagationDelay(const Formula& formula, const Columns& columns);

// Asks the NP oracle, on any formula. Delay: unbounded. For a network's encoding the marks count in
// mixed radix: a variable's closed literals are the values that it has had.
Task<absl::Status> MarkByOracle(Problem problem, const std::optional<Encoding>& encoding,
                                GuidingPath& path);

}  // namespace modelstream
