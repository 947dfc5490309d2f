#include "server/enumerate/ranked/any_k.h"

#include <algorithm>
#include <vector>

#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

class AnyK {
 public:
  AnyK(const PricedCircuit& priced, Meter& meter) : priced_(priced), meter_(meter), lists_(1) {
    lists_[kEmptyProduct].complete = true;
    const Circuit& circuit = priced.circuit();
    for (NodeId node = 0; node < circuit.nodes().size(); ++node) {
      const uint32_t usual = AddProduct(circuit.children(priced.usual(node)));
      const uint32_t detour = AddProduct(circuit.children(priced.detour(node)));
      list_of_node_.push_back(lists_.size());
      lists_.push_back({.left = usual, .right = detour, .node = node});
    }
    root_ = AddProduct(circuit.children(*circuit.root()));
    meter.Charge(4 * circuit.size());
  }

  // Moves to the next row. Returns false if there is none.
  bool Next() {
    for (wanted_.assign(1, root_); !wanted_.empty();) {
      meter_.Charge(4);
      List& list = lists_[wanted_.back()];
      if (list.complete || (list.node == kPair ? ExtendPair(list) : ExtendNode(list))) {
        wanted_.pop_back();
      }
    }
    List& root = lists_[root_];
    // No other list reads the root's, so only its last entry matters.
    if (root.entries.size() > 1) root.entries.erase(root.entries.begin());
    return !root.complete;
  }

  Penalty surcharge() const { return lists_[root_].entries.back().surcharge; }

  // Turns the cheapest row into the current one.
  void Trace(Row& row) {
    for (trace_.assign(1, {root_, 1}); !trace_.empty();) {
      const auto [id, rank] = trace_.back();
      trace_.pop_back();
      meter_.Charge(2);
      const List& list = lists_[id];
      const Entry& entry = list.entries[rank - 1];
      if (entry.left != 0 && entry.left != kNotTaken) trace_.emplace_back(list.left, entry.left);
      if (entry.right != 0 && entry.right != kNotTaken)
        trace_.emplace_back(list.right, entry.right);
      if (entry.left == kNotTaken) {
        Toggle(priced_.toggles(list.node), row.words());
        meter_.Charge(priced_.toggles(list.node).size());
      }
    }
  }

  int64_t bytes() const { return bytes_; }

 private:
  static constexpr uint32_t kEmptyProduct = 0;
  static constexpr NodeId kPair = UINT32_MAX;
  static constexpr uint32_t kNotTaken = UINT32_MAX;

  // Ranks in the lists of both halves of a pair, or of one branch of a node.
  struct Entry {
    Penalty surcharge;
    uint32_t left;
    uint32_t right;
  };

  // Rank 0 is the cheapest row, which has no detour and no entry; rank r is entries[r - 1].
  struct List {
    uint32_t left = 0;
    uint32_t right = 0;
    NodeId node = kPair;
    bool complete = false;
    uint32_t next_left = 1;  // a node's first ranks that it has not merged yet
    uint32_t next_right = 0;
    std::vector<Entry> entries;
    std::vector<Entry> frontier;  // a pair's heap
  };

  uint32_t AddProduct(std::span<const NodeId> children) {
    if (children.size() < 2) return children.empty() ? kEmptyProduct : list_of_node_[children[0]];
    const uint32_t left = AddProduct(children.first(children.size() / 2));
    const uint32_t right = AddProduct(children.subspan(children.size() / 2));
    lists_.push_back({.left = left, .right = right});
    return lists_.size() - 1;
  }

  bool Has(uint32_t list, uint32_t rank) const { return rank <= lists_[list].entries.size(); }
  Penalty At(uint32_t list, uint32_t rank) const {
    return rank == 0 ? 0 : lists_[list].entries[rank - 1].surcharge;
  }

  // Whether it is known if the list has this rank. If not, that list is extended first.
  bool Settled(uint32_t list, uint32_t rank) {
    if (Has(list, rank) || lists_[list].complete) return true;
    wanted_.push_back(list);
    return false;
  }

  void Append(const Entry& entry, std::vector<Entry>& entries) {
    bytes_ -= entries.capacity() * sizeof(Entry);
    entries.push_back(entry);
    bytes_ += entries.capacity() * sizeof(Entry);
  }

  // These two give the list one more entry or mark it complete, unless they must wait for another.
  bool ExtendNode(List& list) {
    if (!Settled(list.left, list.next_left) || !Settled(list.right, list.next_right)) return false;
    const bool has_usual = Has(list.left, list.next_left);
    const bool has_detour = Has(list.right, list.next_right);
    const Penalty usual = has_usual ? At(list.left, list.next_left) : 0;
    const Penalty detour =
        has_detour ? priced_.surcharge(list.node) + At(list.right, list.next_right) : 0;
    if (has_usual && (!has_detour || usual <= detour)) {
      Append({usual, list.next_left++, kNotTaken}, list.entries);
    } else if (has_detour) {
      Append({detour, kNotTaken, list.next_right++}, list.entries);
    } else {
      list.complete = true;
    }
    return true;
  }

  // Cell (i, j) of the grid enters the frontier after (i, j - 1), or after (i - 1, 0) if j is 0.
  bool ExtendPair(List& list) {
    const Entry last = list.entries.empty() ? Entry{} : list.entries.back();
    if (!Settled(list.right, last.right + 1)) return false;
    if (last.right == 0 && !Settled(list.left, last.left + 1)) return false;
    std::vector<Entry>& heap = list.frontier;
    const auto dearer = [](const Entry& a, const Entry& b) { return a.surcharge > b.surcharge; };
    const auto offer = [&](uint32_t left, uint32_t right) {
      if (!Has(list.left, left) || !Has(list.right, right)) return;
      Append({At(list.left, left) + At(list.right, right), left, right}, heap);
      std::push_heap(heap.begin(), heap.end(), dearer);
    };
    offer(last.left, last.right + 1);
    if (last.right == 0) offer(last.left + 1, 0);
    list.complete = heap.empty();
    if (list.complete) return true;
    meter_.Charge(2 * std::bit_width(heap.size()));
    std::pop_heap(heap.begin(), heap.end(), dearer);
    Append(heap.back(), list.entries);
    heap.pop_back();
    return true;
  }

  const PricedCircuit& priced_;
  Meter& meter_;
  std::vector<List> lists_;
  std::vector<uint32_t> list_of_node_;
  uint32_t root_;
  std::vector<uint32_t> wanted_;
  std::vector<std::pair<uint32_t, uint32_t>> trace_;
  int64_t bytes_ = 0;
};

}  // namespace

Task<absl::Status> ListByAnyK(Problem problem, const PricedCircuit& priced) {
  // Ranks have 32 bits.
  const int64_t max_bytes = std::min(problem.max_bytes, int64_t{32} << 30);
  AnyK rows(priced, problem.meter);
  Row row = priced.cheapest();
  for (Penalty penalty = priced.least(); penalty <= problem.rows.window().ceiling;) {
    problem.rows.SetPenalty(penalty);
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
    co_await problem.meter.Checkpoint();
    if (rows.bytes() > max_bytes) co_return OutOfMemory("the queue of rows to come", max_bytes);
    if (!rows.Next()) break;
    penalty = priced.least() + rows.surcharge();
    row = priced.cheapest();
    rows.Trace(row);
  }
  co_return absl::OkStatus();
}

double ListByAnyKDelay(const Circuit& circuit) {
  // The first rows may ask every list for one entry; later ones only those on the last row's path.
  const double columns = circuit.num_columns() + 1.0;
  return 100 * (circuit.size() + 1.0) + columns * (200 + columns / 64);
}

}  // namespace modelstream
