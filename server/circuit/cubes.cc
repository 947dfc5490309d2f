#include "server/circuit/cubes.h"

#include <algorithm>
#include <utility>

namespace modelstream {
namespace {

bool IsFree(const Circuit& circuit, const Node& node) {
  const auto& [low, high] = node.branches;
  const auto alike = [&](const Patch& a, const Patch& b) {
    const Word own = a.word == node.column / 64 ? BitOf(node.column) : 0;
    return a.word == b.word && a.mask == b.mask && (a.bits ^ b.bits) == own;
  };
  return std::ranges::equal(circuit.patches(low), circuit.patches(high), alike) &&
         std::ranges::equal(circuit.children(low), circuit.children(high));
}

}  // namespace

Task<Circuit> FoldFreeColumns(const Circuit& circuit, Meter& meter) {
  const Column half = CubeHalf(circuit.num_columns());
  CircuitBuilder builder(2 * half);
  std::vector<Product> folded;
  const auto open_copy = [&](const Product& product) {
    builder.Open();
    for (const Patch& patch : circuit.patches(product)) {
      builder.AddPatch(patch);
      builder.AddPatch({patch.mask, 0, patch.word + half / 64});
    }
    for (const NodeId child : circuit.children(product)) {
      const Circuit& draft = builder.draft();
      meter.Charge(draft.patches(folded[child]).size() + draft.children(folded[child]).size());
      builder.AddProduct(folded[child]);
    }
    meter.Charge(4 * (circuit.patches(product).size() + circuit.children(product).size()));
  };
  for (const Node& node : circuit.nodes()) {
    open_copy(node.branches[0]);
    if (IsFree(circuit, node)) {
      builder.AddValue(half + node.column, true);
      folded.push_back(builder.Close());
    } else {
      const Product low = builder.Close();
      open_copy(node.branches[1]);
      folded.push_back(builder.Either(node.column, low, builder.Close()));
    }
    co_await meter.Checkpoint();
  }
  open_copy(*circuit.root());
  const Product root = builder.Close();
  co_return std::move(builder).Finish(root);
}

double FoldFreeColumnsSteps(const Circuit& circuit) {
  // A product is given what its folded children held, which is at most three parts for a column.
  return 6 * (circuit.nodes().size() + 1.0) * (circuit.num_columns() + 1.0);
}

}  // namespace modelstream
