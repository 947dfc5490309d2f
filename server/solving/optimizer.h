// Finds the least penalty of any model, from below, by unsatisfiable cores (OLL, after Andres and
// others, and Morgado, Dodaro and Marques-Silva).
//
// A core is a set of charged literals of which one must be true. Its least weight goes to the lower
// bound, and a counter charges that weight again for a second, third, ... true one. That rewrites
// the objective without changing it: a model's penalty is always the bound plus its remaining
// charges. Heavy charges are tried first (stratification), and counters are added only when no
// disjoint core is left (after Berg and Järvisalo).
//
// Incremental: clauses may be added between calls, and the bound goes on from where it was.

#pragma once

#include <span>
#include <vector>

#include "server/solving/oracle.h"
#include "server/solving/totalizer.h"
#include "server/theory/penalty.h"

namespace modelstream {

// Whether the charges are small multiples of one unit. Cores never stall on those.
bool AreSmall(std::span<const Charge> charges);

class Optimizer {
 public:
  enum class Progress { kWorking, kOptimal, kExhausted };

  Optimizer(const Formula& formula, std::span<const Charge> charges, Meter& meter);

  // Between calls.
  void set_meter(Meter& meter) {
    meter_ = &meter;
    oracle_.set_meter(meter);
  }

  // Call it first.
  Task<> Load() { return oracle_.Load(clauses_); }

  // Makes a little progress. kExhausted: no model has a penalty up to `ceiling`, which never rises.
  Task<Progress> Step(Penalty ceiling);

  Penalty lower_bound() const { return lower_bound_; }

  // Each model of clauses() costs at least the bound plus the remaining charges that it pays. After
  // kOptimal, the optimal models are exactly those that pay none, and Model() is one of them.
  const Formula& clauses() const { return clauses_; }
  std::vector<Charge> Remaining() const;
  std::vector<Lit> Model() const { return oracle_.Model(); }
  // Whether the last step found a model, optimal or not.
  bool found_model() const { return found_model_; }

  // Whether further steps are unlikely to pay. Large weights can crumble into ever smaller ones,
  // each of which takes a core to move the bound.
  bool stalled() const { return steps_left_ <= 0; }
  bool has_small_charges() const { return small_; }

  // After kOptimal: whether some model costs the bound and has these values. If so, it is Model().
  Task<bool> FindOptimal(std::span<const Lit> values);

  Lit NewLit() { return {clauses_.num_vars++, true}; }
  void AddClause(std::span<Lit> clause);

  int64_t conflicts() const { return oracle_.conflicts(); }
  int64_t bytes() const { return oracle_.bytes() + 8 * clauses_.size(); }

 private:
  static constexpr size_t kNoCounter = SIZE_MAX;

  struct Soft {
    Lit lit;
    Penalty weight;
    size_t counter = kNoCounter;  // if it is the last output of one that has a charge so far
  };
  struct Counter {
    Totalizer totalizer;
    Penalty weight;
    size_t count = 1;
  };

  Task<> GroupExclusiveCharges();
  void Harden(Penalty ceiling);
  void Relax(std::span<const Lit> core);
  void ExtendCounters();
  bool LowerStratum();
  void Sync();

  Meter* meter_;
  Formula clauses_;
  Oracle oracle_;
  size_t synced_clauses_;
  Var synced_vars_;
  int64_t shrink_credit_;
  bool grouped_ = false;
  bool found_model_ = false;
  bool small_;
  int64_t steps_left_;

  Penalty lower_bound_ = 0;
  Penalty stratum_ = UINT64_MAX;  // lighter charges are left alone for now
  std::vector<Soft> softs_;
  std::vector<Counter> counters_;
  std::vector<size_t> due_;  // counters whose next output needs its charge
};

}  // namespace modelstream
