#include "server/circuit/bottom_up/bottom_up.h"

#include <vector>

#include "server/circuit/bottom_up/to_circuit.h"
#include "server/circuit/bottom_up/zdd.h"

namespace modelstream {
namespace {

// One for each module. The BDDs are gone when it returns.
Task<std::vector<Diagram>> BuildZdds(const Layout& layout, bool up, std::optional<int64_t> max_size,
                                     Extent extent, DiagramStore& store, Meter& meter) {
  DiagramStore bdds(meter);
  std::optional<uint32_t> most_true;
  if (extent == Extent::kTruncated && max_size && *max_size < std::ssize(layout.variables)) {
    most_true = *max_size;
  }
  const std::vector<ModuleBdd> functions = co_await BuildBdds(layout, up, most_true, bdds, meter);
  std::vector<Diagram> zdds;
  std::vector<bool> has_no_set(layout.graph.size());  // by the top of a module
  std::vector<bool> usable;
  for (const Module& module : layout.modules) {
    for (Level level = module.begin; level < module.end; ++level) {
      usable.push_back(!has_no_set[layout.variables[level]]);
    }
    // A module's set has at least one input, so counting it as one leaves out nothing small.
    const Diagram zdd =
        co_await MinimalSolutions(bdds, functions[zdds.size()], usable, max_size, store, meter);
    has_no_set[module.top] = zdd == kNoSet;
    zdds.push_back(zdd);
  }
  co_return zdds;
}

}  // namespace

Task<std::optional<Circuit>> CompileBottomUp(const GateModel& model, const Columns& columns,
                                             bool decide_hidden, VariableOrder order,
                                             Meter& meter) {
  const Layout layout = co_await LayOut(model.graph, decide_hidden, order, meter);
  DiagramStore store(meter);
  const std::vector<ModuleBdd> functions =
      co_await BuildBdds(layout, /*up=*/true, std::nullopt, store, meter);
  std::vector<Diagram> bdds;
  bdds.reserve(functions.size());
  for (const ModuleBdd& function : functions) bdds.push_back(function.bdd);
  const DiagramSource source{model.fixed, columns, layout, store, bdds};
  meter.BeginLastPass();
  co_return co_await CircuitOfBdds(source, meter);
}

Task<std::optional<Circuit>> MinimizeBottomUp(const GateModel& model, const Columns& columns,
                                              bool up, std::optional<int64_t> max_size,
                                              Extent extent, VariableOrder order, Meter& meter) {
  const Layout layout = co_await LayOut(model.graph, /*use_modules=*/true, order, meter);
  DiagramStore store(meter);
  const std::vector<Diagram> zdds = co_await BuildZdds(layout, up, max_size, extent, store, meter);
  const DiagramSource source{model.fixed, columns, layout, store, zdds};
  meter.BeginLastPass();
  co_return co_await CircuitOfZdds(source, up, meter);
}

}  // namespace modelstream
