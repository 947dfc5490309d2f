#include "server/legacy/condition.h"

#include <utility>

#include "absl/container/flat_hash_map.h"

namespace modelstream::legacy {
namespace {

class Conditioner {
 public:
  Conditioner(const Circuit& circuit, Meter& meter)
      : circuit_(circuit),
        meter_(meter),
        builder_(circuit.num_columns()),
        known_(circuit.num_columns()),
        values_(circuit.num_columns()) {}

  Task<Circuit> Run(const Columns& columns, std::span<const Lit> lits) {
    bool consistent = circuit_.root().has_value();
    for (const Lit lit : lits) {
      const Column column = columns.of(lit.var());
      consistent &= !known_[column] || values_[column] == lit.positive();
      known_.Set(column, true);
      values_.Set(column, lit.positive());
    }
    meter_.Charge(lits.size());
    std::optional<Product> root;
    if (consistent) root = co_await Restrict(*circuit_.root());
    co_return std::move(builder_).Finish(root);
  }

 private:
  Task<std::optional<Product>> Restrict(Product product) {
    meter_.Charge(20 + circuit_.patches(product).size() + 4 * circuit_.children(product).size());
    co_await meter_.Checkpoint();
    for (const Patch& patch : circuit_.patches(product)) {
      const Word differences = patch.bits ^ values_.words()[patch.word];
      if ((differences & patch.mask & known_.words()[patch.word]) != 0) co_return std::nullopt;
    }
    for (const NodeId child : circuit_.children(product)) {
      if (!restricted_.contains(child)) {
        const Node& node = circuit_.nodes()[child];
        const std::optional<Product> low = co_await Restrict(node.branches[0]);
        const std::optional<Product> high = co_await Restrict(node.branches[1]);
        restricted_[child] = std::nullopt;
        if (low || high) restricted_[child] = builder_.Either(node.column, low, high);
      }
      if (!restricted_[child]) co_return std::nullopt;
    }
    builder_.Open();
    for (const Patch& patch : circuit_.patches(product)) builder_.AddPatch(patch);
    for (const NodeId child : circuit_.children(product)) builder_.AddProduct(*restricted_[child]);
    co_return builder_.Close();
  }

  const Circuit& circuit_;
  Meter& meter_;
  CircuitBuilder builder_;
  Row known_;
  Row values_;
  absl::flat_hash_map<NodeId, std::optional<Product>> restricted_;
};

}  // namespace

Task<Circuit> Condition(const Circuit& circuit, const Columns& columns, std::span<const Lit> lits,
                        Meter& meter) {
  Conditioner conditioner(circuit, meter);
  co_return co_await conditioner.Run(columns, lits);
}

}  // namespace modelstream::legacy
