#include "server/simplify/xors.h"

#include <algorithm>
#include <optional>
#include <tuple>
#include <utility>

#include "server/theory/sparse_row.h"

namespace modelstream {
namespace {

constexpr size_t kToleratedGrowth = 2;

// A row has a bit for each of its variables, in the order in which they should become pivots, and
// then one if it must have an odd number of them true.
class XorSystem {
 public:
  XorSystem(const Reduction& reduction, int64_t steps, Meter& meter)
      : reduction_(reduction),
        meter_(meter),
        deadline_(meter.steps() + steps),
        in_clause_(reduction.formula.num_vars),
        places_(reduction.formula.num_vars) {
    for (const Lit lit : reduction.formula.clauses.items()) in_clause_[lit.var()] = true;
    for (const Lit lit : reduction.formula.xors.items()) vars_.push_back(lit.var());
    // A search decides in ascending order, so late variables make the best pivots.
    std::ranges::sort(vars_, {}, [&](Var var) {
      return std::tuple(!IsSpare(var), reduction.roles[var], bool{in_clause_[var]}, ~var);
    });
    vars_.erase(std::unique(vars_.begin(), vars_.end()), vars_.end());
    for (uint32_t place = 0; place < vars_.size(); ++place) places_[vars_[place]] = place;
    rows_.resize(vars_.size() + 1);
    meter.Charge(reduction.formula.size() + 10 * reduction.formula.xors.items().size());
  }

  // Brings the XORs into echelon form, without those of spare pivots. False if out of steps.
  Task<bool> Eliminate() {
    std::vector<uint32_t> places;
    for (const auto constraint : reduction_.formula.xors) {
      places.clear();
      for (const Lit lit : constraint) places.push_back(places_[lit.var()]);
      if (constraint.empty() || constraint[0].positive()) places.push_back(parity());
      std::ranges::sort(places);
      SparseRow row;
      for (const uint32_t place : places) Append(place, row);
      while (!row.empty() && !rows_[First(row)].empty()) Add(rows_[First(row)], row);
      if (!row.empty()) rows_[First(row)] = std::move(row);
      if (meter_.steps() > deadline_) co_return false;
      co_await meter_.Checkpoint();
    }
    for (uint32_t place = 0; place < vars_.size() && IsSpare(vars_[place]); ++place) {
      rows_[place].clear();
    }
    co_return true;
  }

  // Takes each pivot out of the rows before its own. False if out of steps.
  Task<bool> Substitute() {
    std::vector<uint32_t> pivots;
    for (uint32_t place = vars_.size(); place-- > 0;) {
      pivots.clear();
      ForEachBit(rows_[place], [&](uint32_t other) {
        if (other != place && !rows_[other].empty()) pivots.push_back(other);
        meter_.Charge(1);
      });
      for (const uint32_t pivot : pivots) Add(rows_[pivot], rows_[place]);
      if (meter_.steps() > deadline_) co_return false;
      co_await meter_.Checkpoint();
    }
    co_return true;
  }

  bool contradictory() const { return !rows_[parity()].empty(); }

  Formula ToFormula() const {
    Formula formula;
    std::vector<Lit> lits;
    for (const SparseRow& row : rows_) {
      if (row.empty()) continue;
      lits.clear();
      ForEachBit(row, [&](uint32_t place) {
        if (place != parity()) lits.emplace_back(vars_[place], true);
      });
      if (Last(row) != parity()) lits[0] = ~lits[0];
      formula.AddXor(lits);
    }
    return formula;
  }

 private:
  uint32_t parity() const { return vars_.size(); }
  bool IsSpare(Var var) const { return !in_clause_[var] && reduction_.roles[var] != Role::kShown; }

  void Add(const SparseRow& row, SparseRow& to) {
    meter_.Charge(4 + row.size() + to.size());
    Xor(row, to, sum_);
    to = sum_;
  }

  const Reduction& reduction_;
  Meter& meter_;
  const int64_t deadline_;
  std::vector<bool> in_clause_;
  std::vector<Var> vars_;         // by place
  std::vector<uint32_t> places_;  // by variable
  std::vector<SparseRow> rows_;   // by the place of the pivot
  SparseRow sum_;
};

}  // namespace

Task<> ReduceXors(Reduction& reduction, int64_t steps, Meter& meter) {
  ListOfLists<Lit>& xors = reduction.formula.xors;
  if (xors.empty()) co_return;
  XorSystem system(reduction, steps, meter);
  bool in_time = co_await system.Eliminate();
  if (system.contradictory()) co_return reduction.Refute();
  if (in_time) in_time = co_await system.Substitute();
  if (!in_time) co_return;
  Formula reduced = system.ToFormula();
  if (reduced.xors.items().size() <= kToleratedGrowth * xors.items().size()) {
    xors = std::move(reduced.xors);
    co_return;
  }
  for (const auto constraint : reduced.xors) {
    if (constraint.size() <= 2) xors.Add(constraint);
  }
}

}  // namespace modelstream
