#include "server/circuit/weigh.h"

#include <utility>

#include "server/work/out_of_memory.h"

namespace modelstream {

ColumnWeights::ColumnWeights(const Weighting& weighting, const Columns& columns)
    : weights_(columns.size(), {Real(1), Real(1)}), weighed_(RowWords(columns.size())) {
  for (const auto& [var, by_value] : weighting) {
    const Column column = columns.of(var);
    if (column == Columns::kHidden) continue;
    for (const int value : {0, 1}) {
      if (by_value[value] == Weight()) continue;
      weights_[column][value] = Real(by_value[value]);
      weighed_[column / 64][value] |= BitOf(column);
    }
  }
}

Real ColumnWeights::of(const Patch& patch) const {
  const auto [if_false, if_true] = weighed_[patch.word];
  Real product(1);
  ForEachBit(patch.word, patch.mask & ((if_false & ~patch.bits) | (if_true & patch.bits)),
             [&](Column column) { product *= of(column, (patch.bits & BitOf(column)) != 0); });
  return product;
}

Real ColumnWeights::of(std::span<const Patch> patches) const {
  Real product(1);
  for (const Patch& patch : patches) product *= of(patch);
  return product;
}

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
