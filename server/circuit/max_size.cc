#include "server/circuit/max_size.h"

#include <algorithm>
#include <ranges>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"

namespace modelstream {
namespace {

class SizeLimiter {
 public:
  SizeLimiter(const Circuit& circuit, const Row& counted, bool value, Budget budget, Meter& meter)
      : circuit_(circuit),
        counted_(counted),
        value_(value),
        deadline_(meter.steps() + budget.steps),
        max_bytes_(budget.bytes),
        meter_(meter),
        builder_(circuit.num_columns()),
        lists_(1) {}

  Task<std::optional<Circuit>> Run(int64_t most) {
    std::optional<Product> root;
    if (circuit_.root()) {
      co_await MeasureNodes();
      root = co_await Limit(*circuit_.root(), kEmpty, most);
    }
    if (given_up_) co_return std::nullopt;
    co_return std::move(builder_).Finish(root);
  }

 private:
  using ListId = uint32_t;
  static constexpr ListId kEmpty = 0;

  struct Sizes {
    Sizes operator+(Sizes other) const { return {least + other.least, most + other.most}; }

    int64_t least = 0;
    int64_t most = 0;
  };
  struct List {
    NodeId head;
    ListId tail = kEmpty;
    Sizes sizes;
  };

  int64_t FixedSize(const Product& product) const {
    int64_t size = 0;
    for (const auto [mask, bits, word] : circuit_.patches(product)) {
      size += CountBits((value_ ? bits : mask & ~bits) & counted_.words()[word]);
    }
    meter_.Charge(2 + 2 * circuit_.patches(product).size() + circuit_.children(product).size());
    return size;
  }

  Task<> MeasureNodes() {
    const auto measure = [&](const Product& product) {
      const int64_t fixed = FixedSize(product);
      Sizes sizes{fixed, fixed};
      for (const NodeId child : circuit_.children(product)) sizes = sizes + sizes_[child];
      return sizes;
    };
    for (const Node& node : circuit_.nodes()) {
      const Sizes low = measure(node.branches[0]);
      const Sizes high = measure(node.branches[1]);
      sizes_.push_back({std::min(low.least, high.least), std::max(low.most, high.most)});
      co_await meter_.Checkpoint();
    }
  }

  ListId Prepend(NodeId head, ListId tail) {
    const auto [place, added] = list_ids_.try_emplace({head, tail}, lists_.size());
    if (added) lists_.push_back({head, tail, sizes_[head] + lists_[tail].sizes});
    meter_.Charge(10);
    return place->second;
  }

  // The rows of a product and the nodes after it that fit the room, if there are any.
  Task<std::optional<Product>> Limit(Product product, ListId list, int64_t room) {
    room -= FixedSize(product);
    if (room < lists_[list].sizes.least) co_return std::nullopt;
    for (const NodeId child : std::views::reverse(circuit_.children(product))) {
      list = Prepend(child, list);
    }
    const Sizes sizes = lists_[list].sizes;
    if (room < sizes.least) co_return std::nullopt;

    builder_.Open();
    for (const Patch& patch : circuit_.patches(product)) builder_.AddPatch(patch);
    // At either extreme, the nodes do not have to share the room.
    const bool apart = room >= sizes.most || room == sizes.least;
    for (; list != kEmpty; list = apart ? lists_[list].tail : kEmpty) {
      const NodeId head = lists_[list].head;
      const int64_t own = room >= sizes.most ? sizes_[head].most : sizes_[head].least;
      const ListId part = apart ? Prepend(head, kEmpty) : list;
      const Product limited = co_await Decide(part, apart ? own : room);
      builder_.AddProduct(limited);
    }
    co_return builder_.CloseShared();
  }

  // Some row of the list fits the room.
  Task<Product> Decide(ListId list, int64_t room) {
    if (const auto known = limited_.find({list, room}); known != limited_.end()) {
      co_return known->second;
    }
    meter_.Charge(60);
    co_await meter_.Checkpoint();
    const int64_t bytes = builder_.bytes() + 64 * (lists_.size() + limited_.size());
    given_up_ |= meter_.steps() > deadline_ || bytes > max_bytes_;
    if (given_up_) co_return Product();
    const Node& node = circuit_.nodes()[lists_[list].head];
    const ListId tail = lists_[list].tail;
    const std::optional<Product> low = co_await Limit(node.branches[0], tail, room);
    const std::optional<Product> high = co_await Limit(node.branches[1], tail, room);
    co_return limited_[{list, room}] = builder_.Either(node.column, low, high);
  }

  const Circuit& circuit_;
  const Row& counted_;
  const bool value_;
  const int64_t deadline_;
  const int64_t max_bytes_;
  Meter& meter_;
  CircuitBuilder builder_;
  std::vector<Sizes> sizes_;  // by node
  std::vector<List> lists_;
  absl::flat_hash_map<std::pair<NodeId, ListId>, ListId> list_ids_;
  absl::flat_hash_map<std::pair<ListId, int64_t>, Product> limited_;
  bool given_up_ = false;
};

}  // namespace

Task<std::optional<Circuit>> KeepSmallRows(const Circuit& circuit, const Row& counted, bool value,
                                           int64_t most, Budget budget, Meter& meter) {
  SizeLimiter limiter(circuit, counted, value, budget, meter);
  co_return co_await limiter.Run(most);
}

}  // namespace modelstream
