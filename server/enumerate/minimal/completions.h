// Widens minimal rows to all their completions on further variables.

#pragma once

#include <functional>

#include "server/enumerate/guiding_path.h"
#include "server/enumerate/minimal/common.h"

namespace modelstream {

// Lists the rows of a simplified formula. It may go by a class of the formula that it came from.
using Completer = std::function<Task<absl::Status>(Problem, GuidingPath&)>;

// The minimised and given variables, as columns.
Columns ComparedColumns(const Minimality& goal);

// Which of the filter's literals an engine takes.
enum class Filter { kOnCompared, kOnAny };

// The problem's columns include enough of the compared ones to tell the rows of `engine` apart, so
// no row comes twice. Its filter may speak of any variable. Costs one simplification for each
// minimal row.
//
// The completer's path is nested on the engine's. If the engine `replays` and so keeps none, the
// tracker counts its rows instead, and resuming makes those again, but not their completions.
Task<absl::Status> ListCompletions(Problem problem, const Minimality& goal, MinimalEngine engine,
                                   Filter filter, bool replays, Completer completer,
                                   Tracker& tracker);

}  // namespace modelstream
