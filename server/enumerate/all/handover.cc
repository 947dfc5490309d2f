#include "server/enumerate/all/handover.h"

#include <algorithm>
#include <utility>

#include "server/enumerate/all/marking.h"
#include "server/enumerate/all/walker.h"

namespace modelstream {
namespace {

// For each step of marking. The rows that marking sends meanwhile are worth little by comparison.
constexpr int64_t kCompilerShare = 8;
// About a millisecond.
constexpr int64_t kMostStepsBetweenRows = 200'000;

}  // namespace

Task<absl::Status> MarkUntilCompiled(Problem problem, std::optional<std::vector<bool>> safe_values,
                                     CircuitMaker compile, int64_t steps, GuidingPath& path) {
  Background<std::shared_ptr<const Circuit>> compiling(std::move(compile), problem.meter);
  // That is enough to find the circuit that a session has.
  co_await compiling.Work(2 * problem.columns.size() + 1);
  if (!compiling.finished()) {
    int64_t row_began = problem.meter.steps();
    const std::function<Task<bool>()> go_on = [&]() -> Task<bool> {
      const int64_t share = kCompilerShare * (problem.meter.steps() - row_began);
      co_await compiling.Work(std::min(share, kMostStepsBetweenRows));
      row_began = problem.meter.steps();
      co_return !compiling.finished();
    };
    co_await MarkWhile(problem, safe_values, path, go_on);
  }
  if (const auto* circuit = compiling.result()) {
    co_await ListCircuitWithin(problem, **circuit, path, steps);
  }
  if (path.exhausted()) co_return absl::OkStatus();
  co_return co_await MarkByPropagation(problem, std::move(safe_values), path);
}

double MarkUntilCompiledDelay(const Formula& formula, const Columns& columns, int64_t steps) {
  // No part of a compilation goes without a pause for longer than twice its budget. Then a region
  // is cut out, and a walk of it is set up, which takes two passes.
  return 5.0 * steps + kMostStepsBetweenRows + WalkDelay(columns.size()) +
         2 * MarkByPropagationDelay(formula, columns);
}

}  // namespace modelstream
