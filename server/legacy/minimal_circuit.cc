#include "server/legacy/minimal_circuit.h"

#include <utility>

#include "server/enumerate/ranked/circuit.h"
#include "server/legacy/condition.h"

namespace modelstream::legacy {

Task<absl::Status> ListSmallMinimalRows(Problem problem, const Minimality& goal,
                                        std::shared_ptr<const Circuit> circuit) {
  if (!goal.containing.empty()) {
    Circuit part =
        co_await legacy::Condition(*circuit, problem.columns, goal.containing, problem.meter);
    circuit = std::make_shared<Circuit>(std::move(part));
  }
  Prices sizes(problem.columns.size());
  for (const Var var : goal.over) sizes.Add(problem.columns.of(var), !goal.maximal, 1);
  problem.rows.LowerCeiling(*goal.max_size);
  co_return co_await RankedCircuit::List(problem, RankedCircuit(circuit, std::move(sizes)));
}

}  // namespace modelstream::legacy
