#include "server/enumerate/all/forest_circuit.h"

#include <ranges>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/circuit/value_chain.h"

namespace modelstream {
namespace {

class ForestCompiler {
 public:
  ForestCompiler(const ForestSupport& support, const Columns& columns, Budget budget, Meter& meter)
      : support_(support),
        forest_(support.forest()),
        columns_(columns),
        deadline_(meter.steps() + budget.steps),
        max_bytes_(budget.bytes),
        meter_(meter),
        builder_(columns.size()) {}

  Task<std::optional<Circuit>> Run() {
    builder_.Open();
    std::vector<bool> is_child(forest_.variables.size());
    for (uint32_t i = 0; i < forest_.factors.size(); ++i) {
      const ConstraintForest::Factor& factor = forest_.factors[i];
      for (const Var var : factor.children()) is_child[var] = true;
      if (factor.has_parent || !factor.has_children()) continue;
      const Product tree = co_await Decide(support_.Enter(i, 0));
      if (OverBudget()) co_return std::nullopt;
      builder_.AddProduct(tree);
    }
    for (Var var = 0; var < is_child.size(); ++var) {
      if (is_child[var]) continue;
      ValueChain chain(forest_.variables[var], columns_, builder_);
      chain.Add(support_.live(var)[0], Product());
      builder_.AddProduct(chain.Finish());
    }
    meter_.Charge(is_child.size() + forest_.factors.size());
    const Product root = builder_.Close();
    if (OverBudget()) co_return std::nullopt;
    co_return std::move(builder_).Finish(root);
  }

 private:
  // A factor, a place, the first tuple that agrees so far if there is one, and the parity.
  using Key = std::tuple<uint32_t, uint32_t, size_t, bool>;

  // Also charges for what the circuit has grown by.
  bool OverBudget() {
    const int64_t size = builder_.draft().size();
    meter_.Charge(size - std::exchange(size_, size));
    const int64_t bytes = builder_.bytes() + known_.capacity() * (sizeof(Key) + sizeof(Product));
    return meter_.steps() > deadline_ || bytes + depth_ * kBytesPerCall > max_bytes_;
  }

  // The rows of a child, of the later ones in its factor, and of their subtrees.
  Task<Product> Decide(ForestSupport::Options options) {
    const ConstraintForest::Factor& factor = forest_.factors[options.factor];
    const auto [tuples, odd] = options.prefix;
    const Key key(options.factor, options.place, tuples.empty() ? SIZE_MAX : tuples.begin,
                  factor.odd.has_value() && odd);
    meter_.Charge(10);
    if (const auto found = known_.find(key); found != known_.end()) co_return found->second;

    const Var var = factor.table.scope()[options.place];
    std::vector<ForestSupport::Option> values;
    while (const auto option = support_.Next(options)) values.push_back(*option);
    ValueChain chain(forest_.variables[var], columns_, builder_);
    ++depth_;
    for (const auto& [value, prefix] : std::views::reverse(values)) {
      meter_.Charge(chain.steps_per_value());
      co_await meter_.Checkpoint();
      if (OverBudget()) co_return Product();
      builder_.Open();
      if (options.place + 1 < factor.arity()) {
        const ForestSupport::Options next{options.factor, options.place + 1, prefix};
        const Product later = co_await Decide(next);
        if (OverBudget()) co_return Product();
        builder_.AddProduct(later);
      }
      for (const uint32_t below : forest_.below[var]) {
        const Product subtrees = co_await Decide(support_.Enter(below, value));
        if (OverBudget()) co_return Product();
        builder_.AddProduct(subtrees);
      }
      chain.Add(value, builder_.Close());
    }
    --depth_;
    const Product product = chain.Finish();
    known_.emplace(key, product);
    co_return product;
  }

  static constexpr int64_t kBytesPerCall = 512;

  const ForestSupport& support_;
  const ConstraintForest& forest_;
  const Columns& columns_;
  const int64_t deadline_;
  const int64_t max_bytes_;
  Meter& meter_;
  CircuitBuilder builder_;
  absl::flat_hash_map<Key, Product> known_;
  int64_t size_ = 0;   // of the circuit, when it was last charged for
  int64_t depth_ = 0;  // of the calls of Decide. It stays high once the budget is passed
};

}  // namespace

Task<std::optional<Circuit>> CircuitOf(const ForestSupport& support, const Columns& columns,
                                       Budget budget, Meter& meter) {
  ForestCompiler compiler(support, columns, budget, meter);
  co_return co_await compiler.Run();
}

}  // namespace modelstream
