#include "server/analysis/join_tree.h"

#include <bit>
#include <deque>
#include <utility>

namespace modelstream {
namespace {

constexpr uint32_t kNone = Elimination::kNoParent;

// Finds the assignments of one cluster's variables that satisfy some constraints, a variable at a
// time. Each table is sorted in that order, so it narrows to a range as the assignment grows.
class Join {
 public:
  Join(const Csp& csp, std::vector<Var> order, std::span<ValueIndex> values, Meter& meter)
      : csp_(csp),
        order_(std::move(order)),
        values_(values),
        meter_(meter),
        steps_(order_.size()) {}

  // The scope follows the join's order, and is not empty.
  void AddTable(const SortedTable& table, bool allowed) {
    const size_t first_range = ranges_.size();
    ranges_.resize(first_range + table.scope().size() + 1, table.all());
    for (size_t place = 0; place < table.scope().size(); ++place) {
      StepOf(table.scope()[place]).lookups.push_back({&table, place, first_range + place, allowed});
    }
  }

  void AddTest(const Csp::Test& test, Var last) { StepOf(last).tests.push_back(test); }

  // Adds the assignments to `out`, until it outgrows the budget.
  Task<bool> Run(SortedTable& out, int64_t deadline, int64_t max_bytes) {
    std::vector<size_t> tried(order_.size());
    for (size_t depth = 0;;) {
      const std::vector<ValueIndex>& domain = csp_.variables()[order_[depth]].values;
      if (tried[depth] == domain.size()) {
        tried[depth] = 0;
        if (depth-- == 0) co_return true;
      } else if (Try(depth, domain[tried[depth]++])) {
        if (depth + 1 < order_.size()) {
          ++depth;
        } else {
          out.AddFrom(values_);
        }
      }
      if (meter_.steps() > deadline || std::cmp_greater(out.bytes(), max_bytes)) co_return false;
      co_await meter_.Checkpoint();
    }
  }

 private:
  struct Lookup {
    const SortedTable* table;
    size_t place;
    size_t range;  // of the tuples that agree so far; the next one is for the narrowed range
    bool allowed;
  };
  struct Step {
    std::vector<Lookup> lookups;
    std::vector<Csp::Test> tests;
  };

  Step& StepOf(Var var) { return steps_[std::ranges::find(order_, var) - order_.begin()]; }

  bool Try(size_t depth, ValueIndex value) {
    values_[order_[depth]] = value;
    meter_.Charge(2);
    for (const auto [table, place, range, allowed] : steps_[depth].lookups) {
      meter_.Charge(1 + std::bit_width(ranges_[range].end - ranges_[range].begin));
      const bool listed = !(ranges_[range + 1] = table->With(ranges_[range], place, value)).empty();
      if (allowed ? !listed : listed && place + 1 == table->scope().size()) return false;
    }
    return std::ranges::all_of(steps_[depth].tests, [&](const Csp::Test& test) {
      meter_.Charge(test.lits.size());
      return csp_.Passes(test, values_);
    });
  }

  const Csp& csp_;
  const std::vector<Var> order_;
  std::span<ValueIndex> values_;
  Meter& meter_;
  std::vector<Step> steps_;
  std::vector<SortedTable::Range> ranges_;
};

class Filler {
 public:
  Filler(const Csp& csp, const Graph& graph, const Elimination& elimination, JoinTree& tree,
         Budget budget, Meter& meter)
      : csp_(csp),
        graph_(graph),
        tree_(tree),
        deadline_(meter.steps() + budget.steps),
        bytes_left_(budget.bytes),
        meter_(meter),
        ranks_(graph.num_vars),
        values_(graph.num_vars),
        constraints_(tree.size()) {
    for (uint32_t rank = 0; rank < ranks_.size(); ++rank) ranks_[elimination.order[rank]] = rank;
    for (Var var = 0; var < graph.num_vars; ++var) values_[var] = csp.variables()[var].values[0];
  }

  Task<Clustering> Run() {
    if (!AssignConstraints()) co_return Clustering::kNoSolution;
    for (uint32_t i = 0; i < tree_.size(); ++i) {
      const bool in_budget = co_await Fill(i);
      if (!in_budget) co_return Clustering::kOverBudget;
      if (tree_[i].table.size() == 0) co_return Clustering::kNoSolution;
    }
    for (uint32_t i = tree_.size(); i-- > 0;) {
      if (tree_[i].parent != kNone) KeepReachable(tree_[i]);
      co_await meter_.Checkpoint();
    }
    co_return Clustering::kDone;
  }

 private:
  std::vector<Var> InOrder(std::span<const Var> vars) const {
    std::vector<Var> sorted(vars.begin(), vars.end());
    std::ranges::sort(sorted, {}, [&](Var var) { return ranks_[var]; });
    return sorted;
  }

  // Gives each constraint to the cluster that owns its first variable. False if one that has no
  // variable left is violated.
  bool AssignConstraints() {
    std::vector<uint32_t> homes(graph_.num_vars);
    for (uint32_t i = 0; i < tree_.size(); ++i) {
      for (const Var var : tree_[i].own()) homes[var] = i;
    }
    const size_t num_relations = csp_.relations().size();
    for (size_t id = 0; id < graph_.scopes.size(); ++id) {
      meter_.Charge(10);
      if (!graph_.scopes[id].empty()) {
        constraints_[homes[InOrder(graph_.scopes[id])[0]]].push_back(id);
      } else if (id < num_relations ? (Restrict(id).size() != 0) != csp_.relations()[id].allowed
                                    : !csp_.Passes(csp_.tests()[id - num_relations], values_)) {
        return false;
      }
    }
    return true;
  }

  // A relation's tuples within the remaining values, over the variables that have a choice.
  SortedTable Restrict(size_t id) {
    const Relation& relation = csp_.relations()[id];
    SortedTable table(InOrder(graph_.scopes[id]));
    csp_.Restrict(relation, values_, table);
    meter_.Charge(relation.tuples->size() + table.sort_steps());
    table.Sort();
    return table;
  }

  // The assignments of `scope` that a table has.
  SortedTable Project(const SortedTable& table, std::span<const Var> scope) {
    SortedTable projection({scope.begin(), scope.end()});
    for (size_t i = 0; i < table.size(); ++i) {
      table.Load(i, values_);
      projection.AddFrom(values_);
    }
    meter_.Charge(20 + table.sort_steps());
    projection.Sort();
    return projection;
  }

  Task<bool> Fill(uint32_t index) {
    Cluster& cluster = tree_[index];
    Join join(csp_, InOrder(cluster.table.scope()), values_, meter_);
    std::deque<SortedTable> tables;
    for (const uint32_t child : cluster.children) {
      join.AddTable(
          tables.emplace_back(Project(tree_[child].table, InOrder(tree_[child].separator()))),
          /*allowed=*/true);
      co_await meter_.Checkpoint();
    }
    for (const size_t id : constraints_[index]) {
      if (id < csp_.relations().size()) {
        join.AddTable(tables.emplace_back(Restrict(id)), csp_.relations()[id].allowed);
      } else {
        join.AddTest(csp_.tests()[id - csp_.relations().size()], InOrder(graph_.scopes[id]).back());
      }
      co_await meter_.Checkpoint();
    }
    // Sorting and projecting each need room for a copy.
    const bool finished = co_await join.Run(cluster.table, deadline_, bytes_left_ / 3);
    if (!finished) co_return false;
    meter_.Charge(100 + cluster.table.sort_steps());
    cluster.table.Sort();
    bytes_left_ -= cluster.table.bytes();
    co_return true;
  }

  void KeepReachable(Cluster& cluster) {
    const SortedTable reachable = Project(tree_[cluster.parent].table, cluster.separator());
    SortedTable kept(cluster.table.scope());
    for (size_t i = 0; i < reachable.size(); ++i) {
      reachable.Load(i, values_);
      const auto [begin, end] = cluster.table.Matching(values_, cluster.shared);
      for (size_t j = begin; j < end; ++j) kept.Add(cluster.table[j]);
    }
    meter_.Charge(kept.sort_steps());
    cluster.table = std::move(kept);
  }

  const Csp& csp_;
  const Graph& graph_;
  JoinTree& tree_;
  const int64_t deadline_;
  int64_t bytes_left_;
  Meter& meter_;
  std::vector<uint32_t> ranks_;
  std::vector<ValueIndex> values_;  // scratch; a variable with one value left always has that
  std::vector<std::vector<size_t>> constraints_;
};

}  // namespace

JoinTree OutlineJoinTree(const Graph& graph, const Elimination& elimination) {
  const auto& [order, separators, parents, width] = elimination;
  const auto is_late = [&](uint32_t bag) {
    return !graph.late.empty() && graph.late[elimination.order[bag]];
  };
  // A bag that is the whole separator of one of its children is no clique of its own.
  std::vector<uint32_t> absorbed_by(order.size(), kNone);
  for (uint32_t bag = 0; bag < order.size(); ++bag) {
    const uint32_t parent = parents[bag];
    if (parent != kNone && separators[bag].size() == separators[parent].size() + 1 &&
        is_late(bag) == is_late(parent)) {
      absorbed_by[parent] = bag;
    }
  }
  JoinTree tree;
  std::vector<uint32_t> cluster_of(order.size());
  std::vector<uint32_t> tops;
  for (uint32_t top = 0; top < order.size(); ++top) {
    if (parents[top] != kNone && absorbed_by[parents[top]] == top) continue;
    std::vector<Var> scope(separators[top].begin(), separators[top].end());
    for (uint32_t bag = top; bag != kNone; bag = absorbed_by[bag]) {
      scope.push_back(order[bag]);
      cluster_of[bag] = tree.size();
    }
    tree.push_back({SortedTable(std::move(scope)), separators[top].size()});
    tops.push_back(top);
  }
  for (uint32_t i = 0; i < tree.size(); ++i) {
    if (parents[tops[i]] == kNone) continue;
    tree[i].parent = cluster_of[parents[tops[i]]];
    tree[tree[i].parent].children.push_back(i);
  }
  return tree;
}

Task<Clustering> FillJoinTree(const Csp& csp, const Graph& graph, const Elimination& elimination,
                              JoinTree& tree, Budget budget, Meter& meter) {
  Filler filler(csp, graph, elimination, tree, budget, meter);
  co_return co_await filler.Run();
}

bool HasLeastSolution(const JoinTree& tree) {
  // A tuple below all others is also first in the table's order.
  return std::ranges::all_of(tree, [](const Cluster& cluster) {
    const SortedTable& table = cluster.table;
    return std::ranges::all_of(std::views::iota(size_t{0}, table.size()), [&](size_t i) {
      return std::ranges::equal(table[0], table[i], std::less_equal());
    });
  });
}

}  // namespace modelstream
