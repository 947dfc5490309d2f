// From a formula to its circuit, or its count, by whichever method gets there first.
//
// The methods race for shares of one budget: top-down search along a tree decomposition, after a
// quick simplification and after a thorough one; the same along the numbering of the variables;
// decision diagrams in several orders; and, for a theory with expressions, layers of their states.
//
// All give nothing if that takes more than the budget. Any number of steps that is enough gives the
// same result.

#pragma once

#include <gmpxx.h>

#include <optional>

#include "server/circuit/bottom_up/gate_graph.h"
#include "server/circuit/circuit.h"
#include "server/simplify/reduce.h"
#include "server/theory/theory.h"

namespace modelstream {

// What a theory that needs no search to speak of takes, for each unit of its size.
inline constexpr int64_t kEasyStepsPerLiteral = 200;

// Tests change these, so that small theories meet every method.
struct CompilerSettings {
  Techniques techniques;
  bool by_quick_search = true;
  bool by_thorough_search = true;
  bool by_numbering = true;
  bool by_diagrams = true;
  bool by_layers = true;
  // The likeliest method runs alone for so many steps more than that. Most theories need no more.
  int64_t head_start = 24'000'000;
  // A theory with so many gates for each constraint, as a fault tree has, is taken for a graph.
  size_t gates_of_nested_constraint = 4;
  // For each cache of components, which otherwise has a share of the memory.
  int64_t cache_bytes = INT64_MAX;
};

// The variables that a circuit may decide.
enum class Decisions { kShown, kShownOrDefined };

// If there is a `theory`, the formula is that one's under assumptions on its values, after
// Simplify.
Task<std::optional<Circuit>> Compile(const Formula& formula, const Columns& columns,
                                     Decisions decisions, CompilerSettings settings, Budget budget,
                                     Meter& meter, const Theory* theory = nullptr);

// Search keeps no circuit here, and may drop the shown variables that others define.
Task<std::optional<mpz_class>> CountByCompiling(const Formula& formula, const Columns& columns,
                                                CompilerSettings settings, Budget budget,
                                                Meter& meter, const Theory* theory = nullptr);

// The graph of the formula's gates, if it has hidden variables or a very long clause, and every
// hidden variable is a gate. Diagrams are then by far the best way to its minimal rows. `theory` is
// as for Compile.
Task<std::optional<GateModel>> GatesForMinimizing(const Formula& formula, const Columns& columns,
                                                  CompilerSettings settings, Budget budget,
                                                  Meter& meter, const Theory* theory);

// The rows that are minimal, or maximal, over all the columns. `model` is of `formula`. With
// `max_size`, it may leave out larger ones.
Task<std::optional<Circuit>> CompileMinimal(const Formula& formula, const GateModel& model,
                                            const Columns& columns, bool maximal,
                                            std::optional<int64_t> max_size,
                                            CompilerSettings settings, Budget budget, Meter& meter);

}  // namespace modelstream
