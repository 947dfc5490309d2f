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

// The weights of literals by column, as numbers of a type that can be made from a Weight.
template <typename Number>
class LiteralWeights {
 public:
  LiteralWeights(const Weighting& weighting, const Columns& columns)
      : weights_(columns.size(), {Number(1), Number(1)}), weighed_(RowWords(columns.size())) {
    for (const auto& [var, by_value] : weighting) {
      const Column column = columns.of(var);
      if (column == Columns::kHidden) continue;
      for (const int value : {0, 1}) {
        if (by_value[value] == Weight()) continue;
        weights_[column][value] = Number(by_value[value]);
        weighed_[column / 64][value] |= BitOf(column);
      }
    }
  }

  const Number& of(Column column, bool value) const { return weights_[column][value ? 1 : 0]; }

  // Multiplies by the weights of the values that are fixed. Returns how many of those are not 1,
  // which is what its time depends on.
  int MultiplyInto(std::span<const Patch> patches, Number& product) const {
    int factors = 0;
    for (const Patch& patch : patches) {
      const auto [if_false, if_true] = weighed_[patch.word];
      ForEachBit(patch.word, patch.mask & ((if_false & ~patch.bits) | (if_true & patch.bits)),
                 [&](Column column) {
                   product *= of(column, (patch.bits & BitOf(column)) != 0);
                   ++factors;
                 });
    }
    return factors;
  }

  Number of(std::span<const Patch> patches) const {
    Number product(1);
    MultiplyInto(patches, product);
    return product;
  }
  Number of(const Patch& patch) const { return of(std::span(&patch, 1)); }

 private:
  std::vector<std::array<Number, 2>> weights_;
  // By word and value, the columns whose weight is not 1.
  std::vector<std::array<Word, 2>> weighed_;
};

using ColumnWeights = LiteralWeights<Real>;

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
