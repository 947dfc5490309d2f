#include "server/simplify/resolution.h"

#include <algorithm>
#include <iterator>
#include <queue>
#include <utility>

#include "server/simplify/clause_set.h"

namespace modelstream {
namespace {

constexpr uint64_t kMostPairs = 400;
constexpr size_t kLongestResolvent = 16;

class Eliminator {
 public:
  Eliminator(Reduction& reduction, Role up_to, Meter& meter)
      : reduction_(reduction),
        up_to_(up_to),
        meter_(meter),
        clauses_(reduction.formula.num_vars, meter),
        queued_(reduction.formula.num_vars) {}

  Task<> Run(int64_t steps) {
    co_await clauses_.Load(reduction_.formula);
    const int64_t deadline = meter_.steps() + steps;
    for (Var var = 0; var < reduction_.formula.num_vars; ++var) Enqueue(var);
    while (!queue_.empty() && meter_.steps() < deadline) {
      const Var var = queue_.top().second;
      queue_.pop();
      queued_[var] = false;
      meter_.Charge(10);
      if (PairsOf(var) <= kMostPairs && Resolve(var)) Replace(var);
      co_await meter_.Checkpoint();
    }
    reduction_.formula = clauses_.ToFormula();
  }

 private:
  uint64_t PairsOf(Var var) const {
    return uint64_t{clauses_.count(Lit(var, true))} * clauses_.count(Lit(var, false));
  }

  void Enqueue(Var var) {
    const Role role = reduction_.roles[var];
    if (role == Role::kShown || role == Role::kGone || queued_[var]) return;
    queued_[var] = true;
    queue_.emplace(PairsOf(var), var);
  }

  // Fills resolvents_. False if they are not worth having.
  bool Resolve(Var var) {
    const auto positive = clauses_.With(Lit(var, true));
    const auto negative = clauses_.With(Lit(var, false));
    const size_t most = reduction_.roles[var] > up_to_ ? 0 : positive.size() + negative.size();
    resolvents_ = {};
    for (const ClauseSet::Id a : positive) {
      for (const ClauseSet::Id b : negative) {
        lits_.clear();
        std::ranges::set_union(clauses_[a], clauses_[b], std::back_inserter(lits_));
        std::erase_if(lits_, [&](Lit lit) { return lit.var() == var; });
        meter_.Charge(4 + 2 * lits_.size());
        if (std::ranges::adjacent_find(lits_, {}, &Lit::var) != lits_.end()) continue;
        if (resolvents_.size() == most || lits_.size() > kLongestResolvent) return false;
        resolvents_.Add(lits_);
      }
    }
    return true;
  }

  void Replace(Var var) {
    reduction_.roles[var] = Role::kGone;
    lits_.clear();
    for (const Lit lit : {Lit(var, true), Lit(var, false)}) {
      for (const ClauseSet::Id id : clauses_.With(lit)) {
        lits_.insert(lits_.end(), clauses_[id].begin(), clauses_[id].end());
        clauses_.Remove(id);
      }
    }
    for (const auto resolvent : resolvents_) clauses_.Add(resolvent);
    for (const Lit lit : lits_) Enqueue(lit.var());
  }

  using Entry = std::pair<uint64_t, Var>;

  Reduction& reduction_;
  const Role up_to_;  // later roles go only if they leave no resolvent
  Meter& meter_;
  ClauseSet clauses_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;  // fewest pairs first
  std::vector<bool> queued_;
  ListOfLists<Lit> resolvents_;
  std::vector<Lit> lits_;
};

}  // namespace

Task<> EliminateHidden(Reduction& reduction, int64_t steps, Meter& meter) {
  Eliminator eliminator(reduction, Role::kHidden, meter);
  co_await eliminator.Run(steps);
}

Task<> EliminateHiddenAndDefined(Reduction& reduction, int64_t steps, Meter& meter) {
  Eliminator eliminator(reduction, Role::kDefined, meter);
  co_await eliminator.Run(steps);
}

}  // namespace modelstream
