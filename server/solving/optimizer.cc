#include "server/solving/optimizer.h"

#include <algorithm>
#include <utility>

#include "server/solving/propagator.h"
#include "server/solving/simplify.h"

namespace modelstream {
namespace {

// Shrinking takes a call for each literal, which a large core does not repay.
constexpr size_t kLargestCoreToShrink = 64;
constexpr int64_t kConflictsPerShrinkCall = 1000;
// Most of those calls find a whole model, so in a large formula they are rationed, in variables.
constexpr int64_t kFirstShrinkCredit = 2'000'000;
constexpr int64_t kCreditPerCore = 5000;
constexpr int64_t kCreditPerLiteralRemoved = 10'000;
constexpr int64_t kMostGroupingSteps = 20'000'000;
constexpr int64_t kLeastSteps = 50;
constexpr int64_t kStepsPerCharge = 2;

Penalty StratumOf(Penalty heaviest) { return heaviest - heaviest / 2; }

}  // namespace

bool AreSmall(std::span<const Charge> charges) {
  constexpr Penalty kDearestInUnits = 8;
  Scale scale;
  for (const Charge& charge : charges) scale.Add(charge.penalty);
  return scale.dearest() / kDearestInUnits <= scale.unit();
}

Optimizer::Optimizer(const Formula& formula, std::span<const Charge> charges, Meter& meter)
    : meter_(&meter),
      clauses_(WithoutXors(formula)),
      oracle_(meter),
      synced_clauses_(clauses_.clauses.size()),
      synced_vars_(clauses_.num_vars),
      shrink_credit_(kFirstShrinkCredit),
      small_(AreSmall(charges)),
      steps_left_(small_ ? INT64_MAX : kLeastSteps + kStepsPerCharge * std::ssize(charges)) {
  for (const auto [lit, penalty] : charges) softs_.push_back({lit, penalty});
}

void Optimizer::AddClause(std::span<Lit> clause) {
  clauses_.AddClause(clause);
  Sync();
  stratum_ = UINT64_MAX;
}

void Optimizer::Sync() {
  for (; synced_vars_ < clauses_.num_vars; ++synced_vars_) oracle_.NewLit();
  for (; synced_clauses_ < clauses_.clauses.size(); ++synced_clauses_) {
    oracle_.AddClause(clauses_.clauses[synced_clauses_]);
  }
}

std::vector<Charge> Optimizer::Remaining() const {
  std::vector<Charge> charges;
  charges.reserve(softs_.size());
  for (const Soft& soft : softs_) charges.push_back({soft.lit, soft.weight});
  return charges;
}

Task<Optimizer::Progress> Optimizer::Step(Penalty ceiling) {
  --steps_left_;
  found_model_ = false;
  if (!std::exchange(grouped_, true)) co_await GroupExclusiveCharges();
  if (lower_bound_ > ceiling) co_return Progress::kExhausted;
  Harden(ceiling);
  // Asking for any model first could stray into a hard part that no cheap model lies in.
  if (stratum_ == UINT64_MAX && !softs_.empty()) {
    stratum_ = StratumOf(std::ranges::max(softs_, {}, &Soft::weight).weight);
  }
  std::vector<Lit> assumptions;
  for (const Soft& soft : softs_) {
    if (soft.weight >= stratum_) assumptions.push_back(~soft.lit);
  }
  meter_->Charge(softs_.size());
  const Oracle::Question question{.assumptions = assumptions};
  const Answer answer = co_await oracle_.Solve(question);
  found_model_ = answer == Answer::kSatisfiable;
  if (answer == Answer::kUnsatisfiable) {
    std::vector<Lit> core = oracle_.core();
    shrink_credit_ += kCreditPerCore;
    if (core.size() <= kLargestCoreToShrink && shrink_credit_ > 0) {
      const int64_t before = std::ssize(core);
      core = co_await oracle_.ShrinkCore(kConflictsPerShrinkCall);
      shrink_credit_ +=
          kCreditPerLiteralRemoved * (before - std::ssize(core)) - before * clauses_.num_vars;
    }
    if (core.empty()) co_return Progress::kExhausted;
    Relax(core);
  } else if (!due_.empty()) {
    ExtendCounters();
  } else if (!LowerStratum()) {
    co_return Progress::kOptimal;
  }
  co_return Progress::kWorking;
}

Task<bool> Optimizer::FindOptimal(std::span<const Lit> values) {
  std::vector<Lit> assumptions(values.begin(), values.end());
  for (const Soft& soft : softs_) assumptions.push_back(~soft.lit);
  meter_->Charge(assumptions.size());
  const Oracle::Question question{.assumptions = assumptions};
  const Answer answer = co_await oracle_.Solve(question);
  co_return answer == Answer::kSatisfiable;
}

// Settles the charges that propagation can. Then looks for sets in which at most one charge can be
// avoided: all but one go to the bound at once, which pairwise cores would find only slowly.
Task<> Optimizer::GroupExclusiveCharges() {
  Propagator propagator(clauses_, *meter_);
  if (propagator.refuted()) co_return;
  const Assignment& assignment = propagator.assignment();
  std::erase_if(softs_, [&](const Soft& soft) {
    if (assignment.is_true(soft.lit)) lower_bound_ += soft.weight;
    return assignment.has(soft.lit.var());
  });
  std::ranges::stable_sort(softs_, std::greater(), &Soft::weight);

  const size_t count = softs_.size();
  std::vector<size_t> soft_of(2 * size_t{clauses_.num_vars}, count);
  for (size_t i = 0; i < count; ++i) soft_of[softs_[i].lit.index()] = i;
  // The other charges that avoiding this one would incur, ascending.
  const auto incurred_by_avoiding = [&, fixed = assignment.size()](size_t i) {
    std::vector<size_t> others;
    if (!propagator.Assume(~softs_[i].lit)) return others;
    for (const Lit lit : assignment.trail().subspan(fixed)) {
      if (soft_of[lit.index()] != count) others.push_back(soft_of[lit.index()]);
    }
    propagator.UndoTo(fixed);
    std::ranges::sort(others);
    return others;
  };

  const int64_t deadline = meter_->steps() + kMostGroupingSteps;
  for (size_t i = 0; i < count && meter_->steps() < deadline;) {
    co_await meter_->Checkpoint();
    std::vector<size_t> group = {i};
    std::vector<size_t> candidates;
    if (softs_[i].weight != 0) candidates = incurred_by_avoiding(i);
    std::erase_if(candidates, [&](size_t j) { return softs_[j].weight == 0; });
    while (!candidates.empty() && meter_->steps() < deadline) {
      group.push_back(candidates.front());
      const std::vector<size_t> others = incurred_by_avoiding(group.back());
      std::erase_if(candidates, [&](size_t j) { return !std::ranges::binary_search(others, j); });
    }
    if (group.size() == 1) {
      ++i;
      continue;
    }
    Penalty least = UINT64_MAX;
    for (const size_t j : group) least = std::min(least, softs_[j].weight);
    lower_bound_ += least * (group.size() - 1);
    const Lit all = NewLit();
    std::vector<Lit> definition = {all};
    for (const size_t j : group) {
      softs_[j].weight -= least;
      clauses_.clauses.Add({softs_[j].lit, ~all});
      definition.push_back(~softs_[j].lit);
    }
    clauses_.AddClause(definition);
    softs_.push_back({all, least});
  }
  std::erase_if(softs_, [](const Soft& soft) { return soft.weight == 0; });
  Sync();
  for (const Soft& soft : softs_) oracle_.Prefer(~soft.lit);
}

// A charge that would pass the ceiling is simply forbidden.
void Optimizer::Harden(Penalty ceiling) {
  std::erase_if(softs_, [&](const Soft& soft) {
    if (soft.weight <= ceiling - lower_bound_) return false;
    clauses_.clauses.Add({~soft.lit});
    return true;
  });
  Sync();
}

// `core` holds assumptions: negations of charged literals.
void Optimizer::Relax(std::span<const Lit> core) {
  std::vector<Lit> lits;
  for (const Lit lit : core) lits.push_back(~lit);
  std::ranges::sort(lits);
  const auto in_core = [&](const Soft& soft) { return std::ranges::binary_search(lits, soft.lit); };
  Penalty least = UINT64_MAX;
  for (const Soft& soft : softs_) {
    if (in_core(soft)) least = std::min(least, soft.weight);
  }
  for (Soft& soft : softs_) {
    if (!in_core(soft)) continue;
    soft.weight -= least;
    if (soft.counter != kNoCounter) due_.push_back(std::exchange(soft.counter, kNoCounter));
  }
  std::erase_if(softs_, [](const Soft& soft) { return soft.weight == 0; });
  lower_bound_ += least;
  due_.push_back(counters_.size());
  counters_.push_back({Totalizer(lits), least});
  clauses_.AddClause(lits);
  Sync();
}

void Optimizer::ExtendCounters() {
  for (const size_t index : std::exchange(due_, {})) {
    Counter& counter = counters_[index];
    if (++counter.count > counter.totalizer.size()) continue;
    softs_.push_back({counter.totalizer.AtLeast(counter.count, clauses_), counter.weight, index});
  }
  Sync();
}

// Takes in the heaviest charge that the last model pays, and those near it. False if it pays none.
bool Optimizer::LowerStratum() {
  Penalty heaviest = 0;
  for (const Soft& soft : softs_) {
    if (oracle_.is_true(soft.lit)) heaviest = std::max(heaviest, soft.weight);
  }
  stratum_ = heaviest == 0 ? stratum_ : StratumOf(heaviest);
  return heaviest != 0;
}

}  // namespace modelstream
