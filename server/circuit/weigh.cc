#include "server/circuit/weigh.h"

#include <utility>

#include "server/work/out_of_memory.h"

namespace modelstream {

Task<absl::StatusOr<RowWeights>> RowWeights::Of(const Circuit& circuit, ColumnWeights weights,
                                                int64_t max_bytes, Meter& meter) {
  if (std::cmp_greater(circuit.nodes().size() * sizeof(Real), max_bytes)) {
    co_return OutOfMemory("weighing the circuit's parts", max_bytes);
  }
  RowWeights result(circuit, std::move(weights));
  result.nodes_.reserve(circuit.nodes().size());
  for (const Node& node : circuit.nodes()) {
    Real sum;
    for (const Product& branch : node.branches) {
      sum += result.of(branch);
      meter.Charge(4 + 8 * circuit.patches(branch).size() + 2 * circuit.children(branch).size());
    }
    result.nodes_.push_back(sum);
    co_await meter.Checkpoint();
  }
  co_return result;
}

Real RowWeights::of(const Product& product) const {
  Real weight = weights_.of(circuit_->patches(product));
  for (const NodeId child : circuit_->children(product)) weight *= nodes_[child];
  return weight;
}

}  // namespace modelstream
