#include "server/enumerate/minimal/branching.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/analysis/positive_graph.h"

namespace modelstream {

class Brancher {
 public:
  Brancher(const Formula& clauses, bool up, Meter& meter) : up_(up), meter_(meter) {
    meter.Charge(clauses.size());
    for (const auto clause : clauses.clauses) {
      if (std::ranges::count(clause, up, &Lit::positive) > 1) non_horn_.Add(clause);
    }
  }
  virtual ~Brancher() = default;

  // A raised literal to branch on, or nothing at a leaf. Nodes come in depth-first order.
  virtual std::optional<Lit> Choose(const Assignment& assignment, size_t depth) = 0;

 protected:
  const bool up_;
  Meter& meter_;
  ListOfLists<Lit> non_horn_;
};

namespace {

class ClauseBrancher final : public Brancher {
 public:
  using Brancher::Brancher;

  std::optional<Lit> Choose(const Assignment& assignment, size_t /*depth*/) override {
    meter_.Charge(1 + non_horn_.items().size());
    const auto is_open = [&](Lit lit) { return !assignment.has(lit.var()); };
    const auto will_hold = [&](Lit lit) {
      return is_open(lit) ? lit.positive() != up_ : assignment.is_true(lit);
    };
    for (const auto clause : non_horn_) {
      if (std::ranges::none_of(clause, will_hold)) return *std::ranges::find_if(clause, is_open);
    }
    return std::nullopt;
  }
};

class CoverBrancher final : public Brancher {
 public:
  CoverBrancher(const Formula& clauses, bool up, const std::vector<Var>& cover, Order order,
                Meter& meter)
      : Brancher(clauses, up, meter),
        order_(order),
        graph_(non_horn_, clauses.num_vars, up, meter),
        covers_{cover} {}

  std::optional<Lit> Choose(const Assignment& assignment, size_t depth) override {
    graph_.Update(assignment);
    covers_.resize(depth + 1);
    std::vector<Var> cover = covers_.back();
    std::erase_if(cover, [&](Var var) { return !graph_.has_edges(var); });
    if (cover.empty()) return std::nullopt;
    const Var var = order_ == Order::kVersion1 ? cover[0] : Pick(cover, covers_[0].size() - depth);
    std::erase(cover, var);
    covers_.push_back(std::move(cover));
    return Lit(var, up_);
  }

 private:
  // Leaves `cover` with fewer than `depth_left` variables besides the result.
  Var Pick(std::vector<Var>& cover, size_t depth_left) {
    const Var best = graph_.MaxDegree(graph_.vertices()).value();
    if (cover.size() < depth_left || std::ranges::count(cover, best) > 0) return best;
    const Var best_of_cover = graph_.MaxDegree(cover).value();
    std::vector<Var> greedy;
    for (std::optional<Var> var = best; var; var = graph_.MaxDegree(graph_.vertices())) {
      if (greedy.size() == depth_left) return best_of_cover;
      greedy.push_back(*var);
      graph_.Remove(*var);
    }
    cover = std::move(greedy);
    return best;
  }

  const Order order_;
  PositiveGraph graph_;
  // For each node on the path, a cover of its graph that fits the depth left below it.
  std::vector<std::vector<Var>> covers_;
};

std::unique_ptr<Brancher> NewBrancher(const Formula& clauses, const SearchTree& tree, Order order,
                                      Meter& meter) {
  if (!tree.cover) return std::make_unique<ClauseBrancher>(clauses, tree.up, meter);
  return std::make_unique<CoverBrancher>(clauses, tree.up, *tree.cover, order, meter);
}

}  // namespace

double LeavesSteps(const Formula& clauses, const SearchTree& tree) {
  // In passes over the clauses. None of them has more raised literals than the cover, plus one.
  const double choosing = tree.cover ? 3.0 * tree.cover->size() + 10 : 1;
  return (2 * std::exp2(tree.bits) * (choosing + 2) + 4) * (clauses.size() + 1.0);
}

Leaves::Leaves(const Formula& clauses, const SearchTree& tree, Order order, Propagator& propagator,
               Meter& meter)
    : propagator_(propagator), meter_(meter), brancher_(NewBrancher(clauses, tree, order, meter)) {}

Leaves::~Leaves() = default;

Task<bool> Leaves::Next() {
  bool alive = !std::exchange(started_, true);
  for (;;) {
    co_await meter_.Checkpoint();
    if (alive) {
      const std::optional<Lit> lit = brancher_->Choose(propagator_.assignment(), path_.size());
      if (!lit) co_return true;
      path_.Push(*lit);
      trail_sizes_.push_back(propagator_.assignment().size());
    } else {
      path_.Advance();
      if (path_.exhausted()) co_return false;
      trail_sizes_.resize(path_.size());
      propagator_.UndoTo(trail_sizes_.back());
    }
    alive = propagator_.Assume(path_.lits().back());
  }
}

void Leaves::Rewind() {
  if (!trail_sizes_.empty()) propagator_.UndoTo(trail_sizes_[0]);
  trail_sizes_.clear();
  path_ = GuidingPath();
  started_ = false;
}

}  // namespace modelstream
