#include "server/circuit/condition.h"

#include <algorithm>
#include <ranges>
#include <utility>
#include <vector>

namespace modelstream {
namespace {

// A node that keeps one branch is written out in its parent. If it has several parents it is built
// once, with at most this many children, and they each copy that.
constexpr size_t kMostCopiedChildren = 32;

class Conditioner {
 public:
  Conditioner(const Circuit& circuit, Meter& meter)
      : circuit_(circuit),
        meter_(meter),
        builder_(circuit.num_columns()),
        known_(circuit.num_columns()),
        values_(circuit.num_columns()),
        states_(circuit.nodes().size()) {}

  Task<Circuit> Run(const Columns& columns, std::span<const Lit> lits) {
    bool has_rows = circuit_.root().has_value();
    for (const Lit lit : lits) {
      const Column column = columns.of(lit.var());
      has_rows &= !known_[column] || values_[column] == lit.positive();
      known_.Set(column, true);
      values_.Set(column, lit.positive());
    }
    meter_.Charge(lits.size() + states_.size() / 8);
    if (has_rows) has_rows = co_await FindLiveBranches();
    if (!has_rows) co_return std::move(builder_).Finish(std::nullopt);
    co_await CountParents();

    for (const NodeId id : visited_) {
      State& state = states_[id];
      if (state.parents == 0 || (state.parents == 1 && state.live != kBoth)) continue;
      const Product product = Rebuild(id);
      state.product = products_.size();
      products_.push_back(product);
      co_await meter_.Checkpoint();
    }
    // The known values are the same in every row, so only the root sets them.
    builder_.Open();
    for (uint32_t i = 0; i < known_.words().size(); ++i) {
      if (known_.words()[i] != 0) builder_.AddPatch({known_.words()[i], values_.words()[i], i});
    }
    WriteOut(*circuit_.root());
    const Product root = builder_.Close();
    co_return std::move(builder_).Finish(root);
  }

 private:
  static constexpr uint8_t kBoth = 3;

  struct State {
    bool visited = false;
    uint8_t live = 0;     // a bit for each branch that keeps a row
    uint8_t parents = 0;  // in the result; 2 stands for more too
    uint32_t product = 0;
  };

  // A product whose children are being visited.
  struct Visit {
    NodeId node;
    int branch;
    uint32_t slot;
  };

  bool Agrees(const Product& product) {
    meter_.Charge(4 + circuit_.patches(product).size());
    return std::ranges::none_of(circuit_.patches(product), [&](const Patch& patch) {
      const Word differences = patch.bits ^ values_.words()[patch.word];
      return (differences & patch.mask & known_.words()[patch.word]) != 0;
    });
  }

  // Returns whether the root keeps a row.
  Task<bool> FindLiveBranches() {
    if (!Agrees(*circuit_.root())) co_return false;
    for (const NodeId top : circuit_.children(*circuit_.root())) {
      Enter(top, 0);
      while (!stack_.empty()) {
        Advance();
        co_await meter_.Checkpoint();
      }
      if (states_[top].live == 0) co_return false;
    }
    co_return true;
  }

  // Begins on the first branch from `branch` on that agrees, or else is done with the node.
  void Enter(NodeId id, int branch) {
    const auto& branches = circuit_.nodes()[id].branches;
    while (branch < 2 && !Agrees(branches[branch])) ++branch;
    if (branch < 2) return stack_.push_back({id, branch, branches[branch].children_begin});
    states_[id].visited = true;
    visited_.push_back(id);
  }

  void Advance() {
    auto [id, branch, slot] = stack_.back();
    const uint32_t end = circuit_.nodes()[id].branches[branch].children_end;
    for (; slot < end; ++slot) {
      const NodeId child = circuit_.child_slots()[slot];
      meter_.Charge(2);
      if (!states_[child].visited) {
        stack_.back().slot = slot;
        return Enter(child, 0);
      }
      if (states_[child].live == 0) break;
    }
    if (slot == end) states_[id].live |= 1 << branch;
    stack_.pop_back();
    Enter(id, branch + 1);
  }

  Task<> CountParents() {
    const auto count = [&](const Product& product) {
      for (const NodeId child : circuit_.children(product)) {
        states_[child].parents = std::min(2, states_[child].parents + 1);
      }
      meter_.Charge(1 + circuit_.children(product).size());
    };
    count(*circuit_.root());
    for (const NodeId id : std::views::reverse(visited_)) {
      for (const int branch : {0, 1}) {
        if (states_[id].parents > 0 && (states_[id].live >> branch & 1) != 0) {
          count(circuit_.nodes()[id].branches[branch]);
        }
      }
      co_await meter_.Checkpoint();
    }
  }

  const Product& OnlyBranch(NodeId id) const {
    return circuit_.nodes()[id].branches[states_[id].live / 2];
  }

  Product Rebuild(NodeId id) {
    const auto rebuilt = [&](const Product& branch, size_t most_children) {
      builder_.Open();
      WriteOut(branch);
      builder_.BundleBeyond(most_children);
      return builder_.Close();
    };
    if (states_[id].live != kBoth) return rebuilt(OnlyBranch(id), kMostCopiedChildren);
    const Node& node = circuit_.nodes()[id];
    const Product low = rebuilt(node.branches[0], SIZE_MAX);
    return builder_.Either(node.column, low, rebuilt(node.branches[1], SIZE_MAX));
  }

  // Adds what is left of a live product to the open one, with its children in their order.
  void WriteOut(const Product& whole) {
    const auto expand = [&](const Product& product) {
      for (const auto [mask, bits, word] : circuit_.patches(product)) {
        const Word unknown = mask & ~known_.words()[word];
        if (unknown != 0) builder_.AddPatch({unknown, bits & unknown, word});
      }
      const auto children = circuit_.children(product);
      pending_.insert(pending_.end(), children.rbegin(), children.rend());
      meter_.Charge(10 + circuit_.patches(product).size() + children.size());
    };
    for (expand(whole); !pending_.empty();) {
      const NodeId id = pending_.back();
      pending_.pop_back();
      if (states_[id].parents == 1 && states_[id].live != kBoth) {
        expand(OnlyBranch(id));
      } else {
        builder_.AddProduct(products_[states_[id].product]);
      }
    }
  }

  const Circuit& circuit_;
  Meter& meter_;
  CircuitBuilder builder_;
  Row known_;
  Row values_;
  std::vector<State> states_;    // by node
  std::vector<NodeId> visited_;  // children first
  std::vector<Visit> stack_;
  std::vector<NodeId> pending_;
  std::vector<Product> products_;
};

}  // namespace

Task<Circuit> Condition(const Circuit& circuit, const Columns& columns, std::span<const Lit> lits,
                        Meter& meter) {
  Conditioner conditioner(circuit, meter);
  co_return co_await conditioner.Run(columns, lits);
}

}  // namespace modelstream
