#include "server/explain/renaming.h"

#include <algorithm>
#include <random>
#include <utility>

#include "server/solving/assignment.h"

namespace modelstream {
namespace {

// For the probes, and as much again for the local search. A small formula can afford more.
constexpr int64_t kRenamingStepsPerLiteral = 20;
constexpr int64_t kExtraStepsPerLiteral = 200;
constexpr int64_t kMostExtraSteps = 200'000;
// A flip that breaks more clauses than it mends is made once in this many times the broken clauses.
constexpr size_t kUphillOdds = 3;

// A literal is a head if it is positive once the variables are flipped.
class Renamer {
 public:
  Renamer(const Formula& formula, Meter& meter)
      : meter_(meter),
        budget_(std::min(kMostExtraSteps, kExtraStepsPerLiteral * formula.size()) +
                kRenamingStepsPerLiteral * formula.size()),
        chosen_(formula.num_vars),
        flipped_(formula.num_vars),
        clauses_(formula.clauses) {
    for (const auto lits : formula.xors) {
      if (lits.size() != 2) continue;
      clauses_.Add(lits);
      clauses_.Add({~lits[0], ~lits[1]});
    }
    occurrences_ = ListOfLists<uint32_t>::Grouped(2 * size_t{formula.num_vars}, [&](auto add) {
      for (uint32_t id = 0; id < clauses_.size(); ++id) {
        for (const Lit lit : clauses_[id]) add(lit.index(), id);
      }
    });
    heads_.resize(clauses_.size());
    meter.Charge(4 * formula.size());
  }

  Task<> ChooseSigns() {
    const int64_t deadline = meter_.steps() + budget_;
    for (Var var = 0; var < flipped_.size(); ++var) {
      if (chosen_.has(var)) continue;
      Lit head(var, true);
      if (With(head).size() > With(~head).size()) head = ~head;
      if (meter_.steps() > deadline) {
        Choose(head, SIZE_MAX);
      } else if (!TryChoose(head, 0) && !TryChoose(~head, 0)) {
        const size_t size = chosen_.size();
        const size_t conflicts = Choose(head, SIZE_MAX);
        UndoTo(size);
        if (!TryChoose(~head, conflicts - 1)) Choose(head, SIZE_MAX);
      }
      co_await meter_.Checkpoint();
    }
    for (const Lit head : chosen_.trail()) flipped_[head.var()] = !head.positive();
  }

  Task<> Improve() {
    places_.resize(clauses_.size());
    for (uint32_t id = 0; id < clauses_.size(); ++id) {
      if (heads_[id] > 1) Break(id);
    }
    meter_.Charge(clauses_.size());
    const int64_t deadline = meter_.steps() + budget_;
    size_t fewest = broken_.size();
    std::vector<Var> since_fewest;
    while (fewest > 1 && meter_.steps() < deadline) {
      const auto [head, loss] = BestToFlip(clauses_[broken_[random_() % broken_.size()]]);
      if (loss <= 0 || random_() % (kUphillOdds * broken_.size()) == 0) {
        Flip(head);
        since_fewest.push_back(head.var());
      }
      if (broken_.size() < fewest) {
        fewest = broken_.size();
        since_fewest.clear();
      }
      co_await meter_.Checkpoint();
    }
    for (const Var var : since_fewest) flipped_[var] = !flipped_[var];
  }

  std::vector<bool> Take() { return std::move(flipped_); }

 private:
  std::span<const uint32_t> With(Lit lit) const { return occurrences_[lit.index()]; }

  // Makes it a head, and so no other open literal of its clauses. Returns how many clauses got a
  // second head, and stops if those are more than `most`.
  size_t Choose(Lit head, size_t most) {
    size_t conflicts = 0;
    for (chosen_.Push(head); counted_ < chosen_.size() && conflicts <= most; ++counted_) {
      for (const uint32_t id : With(chosen_.trail()[counted_])) {
        meter_.Charge(2);
        conflicts += ++heads_[id] == 2 ? 1 : 0;
        if (heads_[id] > 1) continue;
        for (const Lit lit : clauses_[id]) {
          if (!chosen_.has(lit.var())) chosen_.Push(~lit);
        }
        meter_.Charge(clauses_[id].size());
      }
      meter_.Charge(1);
    }
    return conflicts;
  }

  bool TryChoose(Lit head, size_t most) {
    const size_t size = chosen_.size();
    if (Choose(head, most) <= most) return true;
    UndoTo(size);
    return false;
  }

  void UndoTo(size_t size) {
    for (; counted_ > size; --counted_) {
      for (const uint32_t id : With(chosen_.trail()[counted_ - 1])) --heads_[id];
    }
    while (chosen_.size() > size) chosen_.Pop();
  }

  // The head whose flip breaks the fewest clauses, less those that it mends, and that number.
  std::pair<Lit, int64_t> BestToFlip(std::span<const Lit> clause) {
    std::pair<Lit, int64_t> best = {clause[0], INT64_MAX};
    const size_t start = random_() % clause.size();
    for (size_t i = 0; i < clause.size(); ++i) {
      const Lit lit = clause[(start + i) % clause.size()];
      if (lit.positive() == flipped_[lit.var()]) continue;
      int64_t loss = 0;
      for (const uint32_t id : With(~lit)) loss += heads_[id] == 1 ? 1 : 0;
      for (const uint32_t id : With(lit)) loss -= heads_[id] == 2 ? 1 : 0;
      if (loss < best.second) best = {lit, loss};
      meter_.Charge(2 * (With(lit).size() + With(~lit).size()));
    }
    meter_.Charge(8 + clause.size());
    return best;
  }

  void Flip(Lit head) {
    flipped_[head.var()] = !flipped_[head.var()];
    for (const uint32_t id : With(head)) {
      if (--heads_[id] != 1) continue;
      places_[broken_.back()] = places_[id];
      broken_[places_[id]] = broken_.back();
      broken_.pop_back();
    }
    for (const uint32_t id : With(~head)) {
      if (++heads_[id] == 2) Break(id);
    }
  }

  void Break(uint32_t id) {
    places_[id] = broken_.size();
    broken_.push_back(id);
  }

  Meter& meter_;
  const int64_t budget_;
  Assignment chosen_;   // the heads
  size_t counted_ = 0;  // how many of them `heads_` counts
  std::vector<bool> flipped_;
  ListOfLists<Lit> clauses_;
  ListOfLists<uint32_t> occurrences_;  // by literal
  std::vector<uint32_t> heads_;        // by clause
  std::vector<uint32_t> broken_;
  std::vector<uint32_t> places_;  // by broken clause, in that list
  std::mt19937_64 random_;
};

}  // namespace

Task<std::vector<bool>> FindRenaming(const Formula& formula, Meter& meter) {
  Renamer renamer(formula, meter);
  co_await renamer.ChooseSigns();
  co_await renamer.Improve();
  co_return renamer.Take();
}

}  // namespace modelstream
