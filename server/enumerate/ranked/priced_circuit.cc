#include "server/enumerate/ranked/priced_circuit.h"

#include <algorithm>
#include <utility>

#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// The cheapest rows of the nodes so far, from which those of products follow.
class CheapestRows {
 public:
  CheapestRows(const Circuit& circuit, const Prices& prices, Meter& meter)
      : circuit_(circuit),
        prices_(prices),
        meter_(meter),
        words_(RowWords(circuit.num_columns())) {}

  Penalty Of(const Product& product, SparseRow& row) {
    Penalty penalty = 0;
    row.clear();
    const auto include = [&](Word bits, uint32_t word) {
      if (bits != 0 && words_[word] == 0) row.push_back({0, word});
      words_[word] |= bits;
      meter_.Charge(2);
    };
    for (const auto [mask, bits, word] : circuit_.patches(product)) {
      const Word paying =
          mask & prices_.charged.words()[word] & ~(bits ^ prices_.dear.words()[word]);
      ForEachBit(word, paying, [&](Column column) { penalty += prices_.penalties[column]; });
      meter_.Charge(std::popcount(paying));
      include(bits, word);
    }
    for (const NodeId child : circuit_.children(product)) {
      penalty += penalties_[child];
      meter_.Charge(1);
      for (const auto [bits, word] : rows_[child]) include(bits, word);
    }
    std::ranges::sort(row, {}, &Chunk::word);
    for (Chunk& chunk : row) chunk.bits = std::exchange(words_[chunk.word], 0);
    return penalty;
  }

  void AddNode(Penalty penalty, const SparseRow& row) {
    penalties_.push_back(penalty);
    rows_.Add(row);
  }

  size_t chunks() const { return rows_.items().size(); }

 private:
  const Circuit& circuit_;
  const Prices& prices_;
  Meter& meter_;
  std::vector<Word> words_;  // all 0 between calls
  std::vector<Penalty> penalties_;
  ListOfLists<Chunk> rows_;
};

}  // namespace

Task<absl::StatusOr<PricedCircuit>> PricedCircuit::Of(const Circuit& circuit, const Prices& prices,
                                                      int64_t max_bytes, Meter& meter) {
  PricedCircuit priced(circuit);
  CheapestRows cheapest(circuit, prices, meter);
  SparseRow low;
  SparseRow high;
  SparseRow difference;
  for (const Node& node : circuit.nodes()) {
    const Penalty if_low = cheapest.Of(node.branches[0], low);
    const Penalty if_high = cheapest.Of(node.branches[1], high);
    const bool usual = if_high < if_low;
    cheapest.AddNode(std::min(if_low, if_high), usual ? high : low);
    priced.nodes_.push_back({usual ? if_low - if_high : if_high - if_low, usual});
    Xor(low, high, difference);
    priced.toggles_.Add(difference);

    const int64_t chunks = cheapest.chunks() + priced.toggles_.items().size();
    if (chunks * int64_t{sizeof(Chunk)} > max_bytes) {
      co_return OutOfMemory("pricing the circuit", max_bytes);
    }
    meter.Charge(10);
    co_await meter.Checkpoint();
  }
  priced.least_ = prices.base + cheapest.Of(*circuit.root(), low);
  Toggle(low, priced.cheapest_.words());
  co_return priced;
}

double PricedCircuit::StepsFor(CircuitSize circuit) {
  return (circuit.size + 1.0) * (70 + circuit.columns / 32.0);
}

}  // namespace modelstream
