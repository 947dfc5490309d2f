// The weights of a circuit's rows: each is the product of its literals' weights.

#pragma once

#include <array>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/circuit/circuit.h"
#include "server/circuit/real.h"
#include "server/theory/weight.h"
#include "server/work/meter.h"

namespace modelstream {

class ColumnWeights {
 public:
  ColumnWeights(const Weighting& weighting, const Columns& columns);

  const Real& of(Column column, bool value) const { return weights_[column][value ? 1 : 0]; }
  // The product over the columns that are fixed. It takes no time for a weight of 1.
  Real of(const Patch& patch) const;
  Real of(std::span<const Patch> patches) const;

 private:
  std::vector<std::array<Real, 2>> weights_;
  // By word and value, the columns whose weight is not 1.
  std::vector<std::array<Word, 2>> weighed_;
};

// The total weights of all the parts of a circuit, from one pass.
class RowWeights {
 public:
  // The circuit must outlive the result.
  static Task<absl::StatusOr<RowWeights>> Of(const Circuit& circuit, ColumnWeights weights,
                                             int64_t max_bytes, Meter& meter);

  const Real& of(NodeId node) const { return nodes_[node]; }
  // With the columns that the product fixes itself.
  Real of(const Product& product) const;

 private:
  RowWeights(const Circuit& circuit, ColumnWeights weights)
      : circuit_(&circuit), weights_(std::move(weights)) {}

  const Circuit* circuit_;
  ColumnWeights weights_;
  std::vector<Real> nodes_;
};

}  // namespace modelstream
