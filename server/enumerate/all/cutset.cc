#include "server/enumerate/all/cutset.h"

#include <vector>

#include "server/enumerate/all/forest_circuit.h"
#include "server/enumerate/all/forest_count.h"
#include "server/enumerate/all/forest_walk.h"
#include "server/enumerate/all/walker.h"
#include "server/solving/propagator.h"

namespace modelstream {
namespace {

// What a forest's circuit may take: so many passes over the forest, and this share of the memory.
constexpr int64_t kPassesPerForestCircuit = 6;
constexpr int64_t kBytesPerForestCircuitByte = 16;

// A value for the first variable of the cutset that has two or more left.
std::optional<Lit> NextCutsetValue(const ConstraintForest& forest, const Assignment& assignment,
                                   Meter& meter) {
  for (const Var var : forest.cutset) {
    const Csp::Variable& variable = forest.variables[var];
    meter.Charge(variable.values.size());
    std::optional<Lit> first;
    for (const ValueIndex value : variable.values) {
      if (assignment.is_false(variable.LitOf(value))) continue;
      if (first) return first;
      first = variable.LitOf(value);
    }
  }
  return std::nullopt;
}

Task<> ListForest(Problem problem, const ForestSupport& support, GuidingPath& path) {
  std::optional<Circuit> circuit;
  // Finding a circuit's cubes is not linear in its size.
  if (problem.rows.num_columns() == problem.columns.size()) {
    const auto pass = static_cast<int64_t>(ForestSupport::Steps(support.forest()));
    const Budget budget{kPassesPerForestCircuit * pass,
                        problem.max_bytes / kBytesPerForestCircuitByte};
    circuit = co_await CircuitOf(support, problem.columns, budget, problem.meter);
  }
  if (circuit) {
    co_await WalkRegion(problem, *circuit, Row(problem.columns.size()), path);
  } else {
    co_await WalkForest(problem, support, path);
  }
}

}  // namespace

Task<absl::Status> ListByCutset(Problem problem, const ConstraintForest& forest, GuidingPath& path,
                                mpz_class* unlisted) {
  Meter& meter = problem.meter;
  Propagator propagator(problem.formula, meter);
  if (propagator.refuted()) path.AdvancePast(0);
  const Assignment& assignment = propagator.assignment();
  ForestSupport support(forest, meter);
  // The size of the assignment before each literal of the path that it has.
  std::vector<size_t> sizes;
  while (!path.exhausted()) {
    meter.Charge(1);
    co_await meter.Checkpoint();
    if (sizes.size() < path.size()) {
      sizes.push_back(assignment.size());
      if (propagator.Assume(path.lits()[sizes.size() - 1])) continue;
      path.AdvancePast(sizes.size());
    } else if (const std::optional<Lit> lit = NextCutsetValue(forest, assignment, meter)) {
      path.Push(*lit);
      continue;
    } else {
      const bool has_rows = co_await support.Establish(assignment);
      if (has_rows && unlisted == nullptr) {
        co_await ListForest(problem, support, path);
      } else {
        if (has_rows) {
          const mpz_class count = co_await CountForest(support, meter);
          *unlisted += count;
        }
        path.Advance();
      }
    }
    if (path.exhausted()) break;
    propagator.UndoTo(sizes[path.unchanged()]);
    sizes.resize(path.unchanged());
  }
  co_return absl::OkStatus();
}

double ListByCutsetDelay(const Formula& formula, const ConstraintForest& forest, size_t path_size) {
  double assignments = 1;
  double values = 0;
  for (const Var var : forest.cutset) {
    assignments *= forest.variables[var].values.size();
    values += forest.variables[var].values.size();
  }
  // A literal is propagated and taken back. A tree of decisions has fewer of them than twice its
  // leaves.
  const double literal = 4.0 * formula.size() + values + 2;
  const double pass = ForestSupport::Steps(forest);
  const double region = assignments * (2 * literal + pass);
  // A circuit may pass its budget by a few passes before that is noticed, and the walker reads it.
  const double circuit =
      4 * (kPassesPerForestCircuit + 2) * pass + WalkDelay(formula.num_vars.value());
  return (path_size + 1) * (region + literal) + 2.0 * formula.size() + circuit +
         WalkForestDelay(forest);
}

}  // namespace modelstream
