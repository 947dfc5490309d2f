#include "server/circuit/from_join_tree.h"

#include <utility>

#include "server/circuit/value_chain.h"

namespace modelstream {
namespace {

class Converter {
 public:
  Converter(const JoinTree& tree, const Csp& csp, const Columns& columns, Budget budget,
            Meter& meter)
      : tree_(tree),
        csp_(csp),
        columns_(columns),
        deadline_(meter.steps() + budget.steps),
        max_bytes_(budget.bytes),
        meter_(meter),
        builder_(columns.size()),
        values_(csp.variables().size()),
        groups_(tree.size()) {}

  Task<std::optional<Circuit>> Run() {
    builder_.Open();
    for (uint32_t i = 0; i < tree_.size(); ++i) {
      const Cluster& cluster = tree_[i];
      if (!IsReported(cluster)) continue;
      groups_[i].resize(cluster.table.size());
      for (size_t first = 0; first < cluster.table.size();) {
        const SortedTable::Range group = cluster.table.GroupAt(first, cluster.shared);
        const Product product = co_await Decide(cluster, group, cluster.shared);
        if (OverBudget()) co_return std::nullopt;
        groups_[i][first] = product;
        first = group.end;
      }
      for (const uint32_t child : cluster.children) groups_[child] = std::vector<Product>();
      if (cluster.parent == Elimination::kNoParent) builder_.AddProduct(groups_[i][0]);
    }
    const Product root = builder_.Close();
    co_return std::move(builder_).Finish(root);
  }

 private:
  bool OverBudget() const {
    return meter_.steps() > deadline_ || builder_.draft().bytes() > max_bytes_;
  }

  bool IsReported(const Cluster& cluster) const {
    return columns_.reports(csp_.variables()[cluster.own()[0]].begin);
  }

  // The rows below tuples that agree before `place`.
  Task<Product> Decide(const Cluster& cluster, SortedTable::Range range, size_t place) {
    const SortedTable& table = cluster.table;
    ValueChain chain(csp_.variables()[table.scope()[place]], columns_, builder_);
    while (!range.empty()) {
      meter_.Charge(chain.steps_per_value());
      co_await meter_.Checkpoint();
      if (OverBudget()) co_return Product();
      const ValueIndex value = table[range.end - 1][place];
      const SortedTable::Range part = table.With(range, place, value);
      range.end = part.begin;
      Product below;
      if (place + 1 == table.scope().size()) {
        below = ChildrenOf(cluster, part.begin);
      } else {
        below = co_await Decide(cluster, part, place + 1);
      }
      chain.Add(value, below);
    }
    co_return chain.Finish();
  }

  Product ChildrenOf(const Cluster& cluster, size_t tuple) {
    cluster.table.Load(tuple, values_);
    builder_.Open();
    for (const uint32_t child : cluster.children) {
      if (!IsReported(tree_[child])) continue;
      meter_.Charge(10 * tree_[child].shared);
      builder_.AddProduct(
          groups_[child][tree_[child].table.Matching(values_, tree_[child].shared).begin]);
    }
    return builder_.Close();
  }

  const JoinTree& tree_;
  const Csp& csp_;
  const Columns& columns_;
  const int64_t deadline_;
  const int64_t max_bytes_;
  Meter& meter_;
  CircuitBuilder builder_;
  std::vector<ValueIndex> values_;
  std::vector<std::vector<Product>> groups_;  // by cluster, then by a group's first tuple
};

}  // namespace

Task<std::optional<Circuit>> CircuitOf(const JoinTree& tree, const Csp& csp, const Columns& columns,
                                       Budget budget, Meter& meter) {
  Converter converter(tree, csp, columns, budget, meter);
  co_return co_await converter.Run();
}

}  // namespace modelstream
