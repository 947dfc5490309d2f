#include "server/simplify/vivification.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace modelstream {
namespace {

// Watched literals over clauses that can be taken out and put back.
class Prober {
 public:
  Prober(const Formula& formula, Meter& meter)
      : meter_(meter), assignment_(formula.num_vars), watches_(2 * size_t{formula.num_vars}) {}

  const Assignment& assignment() const { return assignment_; }
  std::span<const Lit> clause(uint32_t id) const {
    return std::span(lits_).subspan(extents_[id].begin, extents_[id].size);
  }
  uint32_t num_clauses() const { return extents_.size(); }
  bool has(uint32_t id) const { return extents_[id].present; }
  void set_present(uint32_t id, bool present) { extents_[id].present = present; }

  // Call it while nothing is assigned. A unit clause is only kept.
  void Add(std::span<const Lit> clause) {
    for (size_t i = 0; i < 2 && clause.size() > 1; ++i) {
      watches_[clause[i].index()].push_back({clause[1 - i], num_clauses()});
    }
    extents_.push_back({lits_.size(), static_cast<uint32_t>(clause.size())});
    lits_.insert(lits_.end(), clause.begin(), clause.end());
    meter_.Charge(4 + clause.size());
  }

  // False on a conflict.
  bool Assume(Lit lit) {
    size_t next = assignment_.size();
    for (assignment_.Push(lit); next < assignment_.size(); ++next) {
      if (!Visit(~assignment_.trail()[next])) return false;
    }
    return true;
  }

  void Undo() {
    while (assignment_.size() > 0) assignment_.Pop();
  }

 private:
  struct Extent {
    size_t begin;
    uint32_t size;
    bool present = true;
  };
  struct Watch {
    Lit blocker;
    uint32_t id;
  };

  bool Visit(Lit falsified) {
    std::vector<Watch>& watches = watches_[falsified.index()];
    meter_.Charge(1 + watches.size());
    for (size_t i = watches.size(); i-- > 0;) {
      const auto [blocker, id] = watches[i];
      if (assignment_.is_true(blocker) || !has(id)) continue;
      const auto lits = std::span(lits_).subspan(extents_[id].begin, extents_[id].size);
      if (lits[0] == falsified) std::swap(lits[0], lits[1]);
      if (assignment_.is_true(lits[0])) continue;
      const auto open = std::find_if(lits.begin() + 2, lits.end(),
                                     [&](Lit lit) { return !assignment_.is_false(lit); });
      meter_.Charge(open - lits.begin());
      if (open != lits.end()) {
        std::swap(lits[1], *open);
        watches_[lits[1].index()].push_back({lits[0], id});
        watches[i] = watches.back();
        watches.pop_back();
      } else if (assignment_.is_false(lits[0])) {
        return false;
      } else {
        assignment_.Push(lits[0]);
      }
    }
    return true;
  }

  Meter& meter_;
  Assignment assignment_;
  std::vector<Lit> lits_;  // the first two of each clause are watched
  std::vector<Extent> extents_;
  std::vector<std::vector<Watch>> watches_;  // by literal
};

// Past this, the probe of one clause could not pause in time.
constexpr size_t kLongestProbed = 256;

// Whether the other clauses imply this one. If not, takes the spare literals out of `lits`.
bool IsImplied(std::vector<Lit>& lits, Prober& prober) {
  size_t kept = 0;
  for (const Lit lit : lits) {
    if (prober.assignment().is_false(lit)) continue;
    if (prober.assignment().is_true(lit) || !prober.Assume(~lit)) return true;
    lits[kept++] = lit;
  }
  lits.resize(kept);
  return false;
}

}  // namespace

Task<> Vivify(Reduction& reduction, int64_t steps, Meter& meter) {
  const Formula& formula = reduction.formula;
  assert(formula.xors.empty());
  Prober prober(formula, meter);
  std::vector<uint32_t> counts(2 * size_t{formula.num_vars});
  for (const auto clause : formula.clauses) {
    prober.Add(clause);
    for (const Lit lit : clause) ++counts[lit.index()];
    co_await meter.Checkpoint();
  }
  const int64_t deadline = meter.steps() + steps;

  // Of two clauses that imply each other, the longer one should go.
  std::vector<uint32_t> ids(formula.clauses.size());
  std::iota(ids.begin(), ids.end(), 0);
  std::ranges::stable_sort(ids, std::greater(),
                           [&](uint32_t id) { return formula.clauses[id].size(); });
  std::vector<Lit> lits;
  for (const uint32_t id : ids) {
    const auto clause = formula.clauses[id];
    if (meter.steps() > deadline) break;
    if (clause.size() > kLongestProbed) continue;
    lits.assign(clause.begin(), clause.end());
    std::ranges::stable_sort(lits, std::greater(), [&](Lit lit) { return counts[lit.index()]; });
    prober.set_present(id, false);
    const bool implied = IsImplied(lits, prober);
    prober.Undo();
    if (!implied && lits.size() < clause.size()) prober.Add(lits);
    if (!implied && lits.size() == clause.size()) prober.set_present(id, true);
    meter.Charge(10 + 2 * clause.size());
    co_await meter.Checkpoint();
  }

  Formula rest{.num_vars = formula.num_vars};
  for (uint32_t id = 0; id < prober.num_clauses(); ++id) {
    if (!prober.has(id)) continue;
    lits.assign(prober.clause(id).begin(), prober.clause(id).end());
    rest.AddClause(lits);
  }
  meter.Charge(rest.size());
  reduction.formula = std::move(rest);
}

}  // namespace modelstream
