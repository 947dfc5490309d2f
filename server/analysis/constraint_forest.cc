#include "server/analysis/constraint_forest.h"

#include <bit>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace modelstream {
namespace {

class ForestBuilder {
 public:
  ForestBuilder(const Csp& csp, const Graph& graph, std::vector<Var> cutset, int64_t max_bytes,
                Meter& meter)
      : csp_(csp),
        graph_(graph),
        bytes_left_(max_bytes),
        meter_(meter),
        forest_{csp.variables(), std::move(cutset)},
        is_cut_(graph.num_vars),
        values_(graph.num_vars) {
    for (const Var var : forest_.cutset) is_cut_[var] = true;
    for (Var var = 0; var < graph.num_vars; ++var) values_[var] = csp.variables()[var].values[0];
  }

  Task<std::optional<ConstraintForest>> Run() {
    co_await GroupByScope();
    const auto groups_of = ListOfLists<uint32_t>::Grouped(graph_.num_vars, [&](const auto& add) {
      for (uint32_t group = 0; group < groups_.size(); ++group) {
        for (const Var var : ScopeOf(group)) add(var, group);
      }
    });
    std::vector<bool> added(groups_.size());
    std::vector<bool> reached = is_cut_;
    for (Var root = 0; root < graph_.num_vars; ++root) {
      meter_.Charge(10 + csp_.variables()[root].size);
      co_await meter_.Checkpoint();
      if (reached[root] || csp_.variables()[root].values.size() == 1) continue;
      size_t next = forest_.factors.size();
      Keep({SortedTable(std::vector<Var>{root})});
      for (; next < forest_.factors.size(); ++next) {
        for (size_t i = forest_.factors[next].first_child(); i < forest_.factors[next].arity();
             ++i) {
          const Var child = forest_.factors[next].table.scope()[i];
          assert(!reached[child]);
          reached[child] = true;
          for (const uint32_t group : groups_of[child]) {
            if (added[group]) continue;
            added[group] = true;
            co_await AddFactor(group, child);
            if (bytes_left_ < 0) co_return std::nullopt;
          }
        }
      }
    }
    for (uint32_t group = 0; group < groups_.size() && bytes_left_ >= 0; ++group) {
      if (!added[group]) co_await AddFactor(group, std::nullopt);
    }
    if (bytes_left_ < 0) co_return std::nullopt;
    forest_.below = ListOfLists<uint32_t>::Grouped(graph_.num_vars, [&](const auto& add) {
      for (uint32_t i = 0; i < forest_.factors.size(); ++i) {
        const Factor& factor = forest_.factors[i];
        if (factor.has_parent && factor.has_children()) add(factor.parent(), i);
      }
    });
    co_return std::move(forest_);
  }

 private:
  using Factor = ConstraintForest::Factor;

  std::span<const Var> ScopeOf(uint32_t group) const { return graph_.scopes[groups_[group][0]]; }

  Task<> GroupByScope() {
    absl::flat_hash_map<std::vector<Var>, size_t> known;
    for (size_t id = 0; id < graph_.scopes.size(); ++id) {
      const auto scope = graph_.scopes[id];
      const auto [found, is_new] =
          known.try_emplace(std::vector<Var>(scope.begin(), scope.end()), groups_.size());
      if (is_new) groups_.emplace_back();
      groups_[found->second].push_back(id);
      meter_.Charge(30 + 4 * scope.size());
      co_await meter_.Checkpoint();
    }
  }

  Task<> AddFactor(uint32_t group, std::optional<Var> parent) {
    std::vector<Var> scope(ScopeOf(group).begin(), ScopeOf(group).end());
    const auto rank = [&](Var var) { return is_cut_[var] ? 0 : var == parent ? 1 : 2; };
    std::ranges::stable_sort(scope, {}, rank);
    Factor factor{.table = SortedTable(scope), .has_parent = parent.has_value()};
    factor.num_cut = std::ranges::count(scope, 0, rank);

    std::optional<SortedTable> allowed;
    SortedTable forbidden(scope);
    for (const size_t id : groups_[group]) {
      if (id >= csp_.relations().size()) {
        const Csp::Test& test = csp_.tests()[id - csp_.relations().size()];
        meter_.Charge(10 + 2 * test.lits.size());
        if (!test.is_xor) {
          AddViolation(test, forbidden);
        } else if (const bool odd = NeedsOdd(test); factor.odd.value_or(odd) == odd) {
          factor.odd = odd;
        } else {
          allowed.emplace(scope);
        }
      } else if (const Relation& relation = csp_.relations()[id]; !relation.allowed) {
        AddTuples(relation, forbidden);
      } else {
        SortedTable table(scope);
        AddTuples(relation, table);
        Sort(table);
        if (allowed) table = Those(table, [&] { return Lists(*allowed); });
        allowed = std::move(table);
      }
      if (std::cmp_greater(forbidden.bytes(), bytes_left_)) {
        bytes_left_ = -1;
        co_return;
      }
      co_await meter_.Checkpoint();
    }
    Sort(forbidden);
    const auto has_parity = [&] {
      const auto is_one = [&](Var var) { return values_[var] == 1; };
      return !factor.odd || (std::ranges::count_if(scope, is_one) % 2 != 0) == *factor.odd;
    };
    if (allowed) {
      factor.table = Those(*allowed, [&] { return has_parity() && !Lists(forbidden); });
      factor.allowed = true;
      factor.odd.reset();
    } else {
      factor.table = Those(forbidden, has_parity);
    }
    Keep(std::move(factor));
  }

  void Keep(Factor factor) {
    forest_.size += 1 + factor.table.size() * (1 + factor.arity());
    for (const Var var : factor.table.scope()) forest_.size += csp_.variables()[var].size;
    bytes_left_ -= sizeof(Factor) + factor.table.bytes();
    meter_.Charge(50 + 10 * factor.arity());
    forest_.factors.push_back(std::move(factor));
  }

  bool IsFixed(Var var) const { return csp_.variables()[var].values.size() == 1; }

  // The one tuple that falsifies a clause, unless a fixed variable satisfies it.
  void AddViolation(const Csp::Test& clause, SortedTable& table) {
    for (const Lit lit : clause.lits) {
      const Var var = csp_.owner(lit.var());
      const ValueIndex falsifying = lit.positive() ? 0 : 1;
      if (IsFixed(var) && values_[var] != falsifying) return;
      values_[var] = falsifying;
    }
    table.AddFrom(values_);
  }

  // Whether an XOR needs an odd number of its open variables to be true.
  bool NeedsOdd(const Csp::Test& parity) const {
    bool odd = true;
    for (const Lit lit : parity.lits) {
      const Var var = csp_.owner(lit.var());
      odd ^= (IsFixed(var) && values_[var] == 1) == lit.positive();
    }
    return odd;
  }

  void AddTuples(const Relation& relation, SortedTable& table) {
    csp_.Restrict(relation, values_, table);
    meter_.Charge(10 + 2 * relation.tuples->size());
  }

  void Sort(SortedTable& table) {
    meter_.Charge(table.sort_steps());
    table.Sort();
  }

  // Whether a table has the tuple in `values_`.
  bool Lists(const SortedTable& table) {
    meter_.Charge(table.scope().size() * std::bit_width(table.size()));
    return !table.Matching(values_, table.scope().size()).empty();
  }

  // The tuples that pass `test`, which finds each in `values_`.
  template <typename Test>
  SortedTable Those(const SortedTable& table, const Test& test) {
    SortedTable kept(table.scope());
    for (size_t i = 0; i < table.size(); ++i) {
      table.Load(i, values_);
      if (test()) kept.Add(table[i]);
    }
    meter_.Charge(table.size() * (1 + table.scope().size()));
    return kept;
  }

  const Csp& csp_;
  const Graph& graph_;
  int64_t bytes_left_;
  Meter& meter_;
  ConstraintForest forest_;
  std::vector<bool> is_cut_;
  std::vector<ValueIndex> values_;  // scratch; a variable with one value left always has that
  std::vector<std::vector<size_t>> groups_;  // constraints with the same scope
};

}  // namespace

Task<std::optional<ConstraintForest>> ForestOf(const Csp& csp, const Graph& graph,
                                               std::vector<Var> cutset, int64_t max_bytes,
                                               Meter& meter) {
  ForestBuilder builder(csp, graph, std::move(cutset), max_bytes, meter);
  co_return co_await builder.Run();
}

}  // namespace modelstream
