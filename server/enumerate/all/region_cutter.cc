#include "server/enumerate/all/region_cutter.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>
#include <vector>

#include "server/circuit/condition.h"

namespace modelstream {
namespace {

// Below this length, a stem saves less than it costs.
constexpr size_t kShortestStem = 4;

// Says where the rows of a circuit leave a path. A row's depth is the place of the first literal
// that it contradicts, or the path's size. So the region of an open literal has the rows of that
// depth, and the path's own region those of the greatest.
class Depths {
 public:
  Depths(const Circuit& circuit, const Columns& columns, const GuidingPath& path, Meter& meter)
      : circuit_(circuit),
        meter_(meter),
        size_(path.size()),
        places_(circuit.num_columns()),
        known_(circuit.num_columns()),
        values_(circuit.num_columns()) {
    for (uint32_t place = 0; place < size_; ++place) {
      const Lit lit = path.lits()[place];
      const Column column = columns.of(lit.var());
      places_[column] = place;
      known_.Set(column, true);
      values_.Set(column, lit.positive());
    }
    meter.Charge(size_ + places_.size() / 8);
  }

  // By depth, whether some row has it. The circuit must have a row.
  Task<std::vector<bool>> Reached() {
    for (const Node& node : circuit_.nodes()) {
      branches_.push_back({Measure(node.branches[0]), Measure(node.branches[1])});
      co_await meter_.Checkpoint();
    }
    std::vector<bool> reached(size_ + 1);
    // By node, one more than the greatest depth of a row that passes through it, if any does.
    std::vector<uint32_t> through(branches_.size());
    const auto visit = [&](const Product& product, Measures measures, uint32_t above) {
      const uint32_t deepest = std::min(above, measures.deepest);
      // Every row through the product contradicts that literal, and this one no earlier one.
      if (deepest == measures.own) reached[deepest] = true;
      for (const NodeId child : circuit_.children(product)) {
        through[child] = std::max(through[child], deepest + 1);
      }
      meter_.Charge(1 + circuit_.children(product).size());
    };
    visit(*circuit_.root(), Measure(*circuit_.root()), size_);
    for (NodeId id = branches_.size(); id-- > 0;) {
      if (through[id] == 0) continue;
      for (const int value : {0, 1}) {
        visit(circuit_.nodes()[id].branches[value], branches_[id][value], through[id] - 1);
      }
      co_await meter_.Checkpoint();
    }
    co_return reached;
  }

 private:
  struct Measures {
    uint32_t own;      // the depth that a product's own values allow
    uint32_t deepest;  // the greatest that it allows with its children
  };

  Measures Measure(const Product& product) {
    uint32_t own = size_;
    for (const auto [mask, bits, word] : circuit_.patches(product)) {
      const Word differences = (bits ^ values_.words()[word]) & mask & known_.words()[word];
      ForEachBit(word, differences, [&](Column column) { own = std::min(own, places_[column]); });
      meter_.Charge(1 + CountBits(differences));
    }
    uint32_t deepest = own;
    for (const NodeId child : circuit_.children(product)) {
      deepest =
          std::min(deepest, std::max(branches_[child][0].deepest, branches_[child][1].deepest));
    }
    meter_.Charge(1 + circuit_.children(product).size());
    return {own, deepest};
  }

  const Circuit& circuit_;
  Meter& meter_;
  const uint32_t size_;
  std::vector<uint32_t> places_;  // by column
  Row known_;
  Row values_;
  std::vector<std::array<Measures, 2>> branches_;  // by node and value
};

// For a path whose own region is empty: moves on to one that is not, and drops the others that are.
Task<> SkipEmptyRegions(const Circuit& circuit, const Columns& columns, GuidingPath& path,
                        Meter& meter) {
  if (!circuit.root() || !path.has_open()) co_return path.AdvancePast(0);
  Depths depths(circuit, columns, path, meter);
  const std::vector<bool> reached = co_await depths.Reached();
  GuidingPath kept;
  for (size_t i = 0; i < path.size(); ++i) kept.Push(path.lits()[i], path.is_open(i) && reached[i]);
  kept.Advance();
  path = std::move(kept);
}

}  // namespace

Task<std::optional<Circuit>> RegionCutter::Next(Meter& meter) {
  Circuit region = co_await Cut(meter);
  if (region.root()) co_return region;
  co_await SkipEmptyRegions(circuit_, columns_, path_, meter);
  if (path_.exhausted()) co_return std::nullopt;
  region = co_await Cut(meter);
  assert(region.root());
  co_return region;
}

// A new stem for each square root of the path's size balances the two kinds of pass.
Task<Circuit> RegionCutter::Cut(Meter& meter) {
  const std::span<const Lit> lits = path_.lits();
  if (std::exchange(has_cut_, true) && stem_size_ >= lits.size()) {
    stem_size_ = path_.unchanged() - static_cast<size_t>(std::sqrt(path_.unchanged()));
    stem_.reset();
    if (stem_size_ >= kShortestStem) {
      stem_ = co_await Condition(circuit_, columns_, lits.first(stem_size_), meter);
      if (stem_->size() >= circuit_.size()) stem_.reset();
    }
  }
  if (!stem_) co_return co_await Condition(circuit_, columns_, lits, meter);
  co_return co_await Condition(*stem_, columns_, lits.subspan(stem_size_), meter);
}

}  // namespace modelstream
