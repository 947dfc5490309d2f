#include "server/enumerate/sample_weighted.h"

#include <array>
#include <deque>
#include <vector>

#include "server/circuit/weigh.h"
#include "server/enumerate/draws.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Of a node's weight, by branch.
using Shares = std::array<Real, 2>;

class BiasedCoin {
 public:
  explicit BiasedCoin(const Shares& odds)
      : low_end_(
            odds[0].is_zero()
                ? 0
                : static_cast<uint64_t>((odds[0] / (odds[0] + odds[1])).ToLongDouble() * 0x1p63L)) {
  }

  bool GoesHigh(DrawBits& random) const { return random() >> 1 >= low_end_; }

 private:
  uint64_t low_end_;
};

// The decisions of the draws so far. What is left is only ever added and multiplied, so a tiny rest
// is as exact as the whole was.
class DrawTree {
 public:
  explicit DrawTree(const std::vector<Shares>& shares) : shares_(shares), places_(1) {}

  bool exhausted() const { return places_[0].left.is_zero(); }
  int64_t bytes() const { return places_.size() * sizeof(Place); }

  // The next decision of the current draw.
  bool Decide(NodeId node, DrawBits& random) {
    Place& place = *current_;
    place.node = node;
    const bool high = BiasedCoin(LeftAt(place)).GoesHigh(random);
    Place*& next = place.next[high ? 1 : 0];
    if (next == nullptr) next = &places_.emplace_back();
    way_.push_back(std::exchange(current_, next));
    return high;
  }

  // Takes out the row that the decisions have led to. Returns how many they were.
  size_t RemoveRow() {
    const size_t decisions = way_.size();
    for (current_->left = Real(); !way_.empty(); way_.pop_back()) {
      current_ = way_.back();
      const Shares left = LeftAt(*current_);
      current_->left = left[0] + left[1];
    }
    return decisions;
  }

 private:
  struct Place {
    Real left{1.0L};  // of the weight of the rows that come through here
    std::array<Place*, 2> next{};
    NodeId node = 0;
  };

  Shares LeftAt(const Place& place) const {
    Shares left = shares_[place.node];
    for (const int value : {0, 1}) {
      if (place.next[value] != nullptr) left[value] *= place.next[value]->left;
    }
    return left;
  }

  const std::vector<Shares>& shares_;
  std::deque<Place> places_;
  Place* current_ = &places_.front();
  std::vector<Place*> way_;
};

Task<absl::Status> DrawWithRepeats(Problem problem, const Circuit& circuit,
                                   const std::vector<Shares>& shares, uint64_t seed,
                                   uint64_t first) {
  const std::vector<BiasedCoin> coins(shares.begin(), shares.end());
  problem.meter.Charge(10 * coins.size());
  RowDrawer drawer(circuit, problem.meter);
  for (uint64_t draw = first;; ++draw) {
    DrawBits random(seed, draw);
    const Row& row = drawer.Draw([&](NodeId node) { return coins[node].GoesHigh(random); });
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
  }
}

Task<absl::Status> DrawWithoutRepeats(Problem problem, const Circuit& circuit,
                                      const std::vector<Shares>& shares, uint64_t seed,
                                      uint64_t first) {
  RowDrawer drawer(circuit, problem.meter);
  DrawTree tree(shares);
  for (uint64_t draw = 0; !tree.exhausted(); ++draw) {
    if (tree.bytes() > problem.max_bytes) {
      co_return OutOfMemory("the record of rows drawn", problem.max_bytes);
    }
    DrawBits random(seed, draw);
    const Row& row = drawer.Draw([&](NodeId node) { return tree.Decide(node, random); });
    problem.meter.Charge(30 * tree.RemoveRow());
    co_await problem.meter.Checkpoint();
    if (draw >= first) problem.rows.Add(row);
  }
  co_return absl::OkStatus();
}

}  // namespace

Task<absl::Status> DrawByWeight(Problem problem, std::shared_ptr<const Circuit> circuit,
                                const Sampling& goal, uint64_t first) {
  if (!circuit->root()) co_return absl::OkStatus();
  const auto weights =
      co_await RowWeights::Of(*circuit, ColumnWeights(*goal.weighting, problem.columns),
                              problem.max_bytes / 3, problem.meter);
  CO_RETURN_IF_ERROR(weights.status());
  if (weights->of(*circuit->root()).is_zero()) {
    co_return absl::FailedPreconditionError("every row weighs 0, so none can be drawn by weight");
  }
  std::vector<Shares> shares(circuit->nodes().size());
  for (NodeId node = 0; node < shares.size(); ++node) {
    const auto& [low, high] = circuit->nodes()[node].branches;
    if (const Real& whole = weights->of(node); !whole.is_zero()) {
      shares[node] = {weights->of(low) / whole, weights->of(high) / whole};
    }
    problem.meter.Charge(30 + circuit->children(low).size() + circuit->children(high).size());
    co_await problem.meter.Checkpoint();
  }
  const auto draw = goal.distinct ? DrawWithoutRepeats : DrawWithRepeats;
  co_return co_await draw(problem, *circuit, shares, goal.seed, first);
}

}  // namespace modelstream
