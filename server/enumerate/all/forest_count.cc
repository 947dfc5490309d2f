#include "server/enumerate/all/forest_count.h"

#include <array>
#include <utility>
#include <vector>

namespace modelstream {
namespace {

class ForestCounter {
 public:
  ForestCounter(const ForestSupport& support, Meter& meter)
      : support_(support),
        forest_(support.forest()),
        meter_(meter),
        counts_(forest_.variables.size()) {}

  Task<mpz_class> Run() {
    mpz_class total = 1;
    for (uint32_t i = forest_.factors.size(); i-- > 0;) {
      const ConstraintForest::Factor& factor = forest_.factors[i];
      // Without children, it only rules out values, and the support has done that.
      if (!factor.has_children()) continue;
      ByParity unconstrained;
      if (!factor.allowed) unconstrained = co_await CountUnconstrained(factor);
      if (factor.has_parent) {
        for (const ValueIndex value : support_.live(factor.parent())) {
          const mpz_class below = co_await Count(factor, support_.Above(i, value), unconstrained);
          Multiply(CountsOf(factor.parent())[value], below);
        }
      } else {
        const mpz_class below = co_await Count(factor, support_.Above(i, 0), unconstrained);
        Multiply(total, below);
      }
      for (const Var child : factor.children()) {
        counts_[child] = std::vector<mpz_class>();
      }
    }
    co_return total;
  }

 private:
  using ByParity = std::array<mpz_class, 2>;

  // By value: the solutions of the factors below the variable that have been met so far.
  std::vector<mpz_class>& CountsOf(Var var) {
    std::vector<mpz_class>& counts = counts_[var];
    if (counts.empty()) {
      counts.resize(forest_.variables[var].size);
      for (const ValueIndex value : support_.live(var)) counts[value] = 1;
      meter_.Charge(10 * counts.size());
    }
    return counts;
  }

  void Multiply(mpz_class& product, const mpz_class& by) {
    // Long numbers are multiplied in little more than linear time.
    const auto [less, more] =
        std::minmax({mpz_size(product.get_mpz_t()), mpz_size(by.get_mpz_t())});
    meter_.Charge(10 + more * std::min<size_t>(less, 100) / 2);
    product *= by;
  }

  // The solutions of the children's subtrees, by the parity of the children's values.
  Task<ByParity> CountUnconstrained(const ConstraintForest::Factor& factor) {
    ByParity totals = {1, 0};
    for (const Var child : factor.children()) {
      ByParity own;
      for (const ValueIndex value : support_.live(child)) {
        own[value % 2] += CountsOf(child)[value];
        meter_.Charge(4 + mpz_size(own[value % 2].get_mpz_t()));
      }
      ByParity crossed = {totals[1], totals[0]};
      for (const int parity : {0, 1}) {
        Multiply(totals[parity], own[0]);
        Multiply(crossed[parity], own[1]);
        totals[parity] += crossed[parity];
      }
      co_await meter_.Checkpoint();
    }
    co_return totals;
  }

  Task<mpz_class> Count(const ConstraintForest::Factor& factor, ForestSupport::Prefix prefix,
                        const ByParity& unconstrained) {
    mpz_class listed;
    mpz_class product;
    meter_.Charge(30);
    for (size_t tuple = prefix.tuples.begin; tuple < prefix.tuples.end; ++tuple) {
      product = 1;
      for (size_t place = factor.first_child(); place < factor.arity() && product != 0; ++place) {
        Multiply(product, CountsOf(factor.table.scope()[place])[factor.table[tuple][place]]);
        co_await meter_.Checkpoint();
      }
      listed += product;
    }
    co_await meter_.Checkpoint();
    if (factor.allowed) co_return listed;
    if (!factor.odd) co_return mpz_class(unconstrained[0] + unconstrained[1] - listed);
    co_return mpz_class(unconstrained[*factor.odd != prefix.odd ? 1 : 0] - listed);
  }

  const ForestSupport& support_;
  const ConstraintForest& forest_;
  Meter& meter_;
  std::vector<std::vector<mpz_class>> counts_;  // by variable, only while they are needed
};

}  // namespace

Task<mpz_class> CountForest(const ForestSupport& support, Meter& meter) {
  ForestCounter counter(support, meter);
  co_return co_await counter.Run();
}

}  // namespace modelstream
