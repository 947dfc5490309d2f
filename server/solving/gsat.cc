#include "server/solving/gsat.h"

#include <algorithm>
#include <random>

namespace modelstream {
namespace {

// Variables by how many more constraints would hold if they were flipped.
class Gains {
 public:
  Gains(Var num_vars, size_t most) : entries_(num_vars), buckets_(2 * most + 1), best_(most) {
    for (Var var = 0; var < num_vars; ++var) Put(var, most);
  }

  void Change(Var var, int by) {
    const auto [bucket, place] = entries_[var];
    std::vector<Var>& vars = buckets_[bucket];
    entries_[vars[place] = vars.back()].place = place;
    vars.pop_back();
    Put(var, bucket + by);
  }

  const std::vector<Var>& Best() {
    while (buckets_[best_].empty()) --best_;
    return buckets_[best_];
  }

 private:
  struct Entry {
    size_t bucket;
    size_t place;
  };

  void Put(Var var, size_t bucket) {
    entries_[var] = {bucket, buckets_[bucket].size()};
    buckets_[bucket].push_back(var);
    best_ = std::max(best_, bucket);
  }

  std::vector<Entry> entries_;
  std::vector<std::vector<Var>> buckets_;
  size_t best_;
};

// An assignment, and what each flip would do to it. Constraints are the clauses, then the XORs.
class Landscape {
 public:
  Landscape(const Formula& formula, Meter& meter)
      : formula_(formula),
        meter_(meter),
        occurrences_(Occurrences(formula)),
        values_(formula.num_vars),
        tallies_(formula.clauses.size() + formula.xors.size()),
        gains_(formula.num_vars, MostOccurrences(occurrences_)) {
    for (uint32_t id = 0; id < tallies_.size(); ++id) {
      for (const Lit lit : Constraint(formula, id)) {
        if (!lit.positive()) tallies_[id] = {tallies_[id].truths + 1, tallies_[id].sum ^ lit.var()};
      }
      Account(id, +1);
    }
  }

  bool solved() const { return unsatisfied_ == 0; }
  const std::vector<bool>& values() const { return values_; }
  const std::vector<Var>& BestFlips() { return gains_.Best(); }

  void Flip(Var var) {
    values_[var].flip();
    for (const auto [id, positive] : occurrences_[var]) {
      Account(id, -1);
      tallies_[id].truths += positive == values_[var] ? 1 : -1;
      tallies_[id].sum ^= var;
      Account(id, +1);
    }
  }

 private:
  struct Occurrence {
    uint32_t id;
    bool positive;
  };
  struct Tally {
    int truths = 0;
    uint32_t sum = 0;  // the exclusive or of the true literals' variables
  };

  static std::span<const Lit> Constraint(const Formula& formula, size_t id) {
    return id < formula.clauses.size() ? formula.clauses[id]
                                       : formula.xors[id - formula.clauses.size()];
  }
  static ListOfLists<Occurrence> Occurrences(const Formula& formula) {
    return ListOfLists<Occurrence>::Grouped(formula.num_vars, [&](const auto& add) {
      for (uint32_t id = 0; id < formula.clauses.size() + formula.xors.size(); ++id) {
        for (const Lit lit : Constraint(formula, id)) add(lit.var(), {id, lit.positive()});
      }
    });
  }
  static size_t MostOccurrences(const ListOfLists<Occurrence>& occurrences) {
    size_t most = 0;
    for (const auto list : occurrences) most = std::max(most, list.size());
    return most;
  }

  // Adds (+1) or withdraws (-1) one constraint's share in the gains.
  void Account(uint32_t id, int sign) {
    const bool is_xor = id >= formula_.clauses.size();
    const auto [truths, sum] = tallies_[id];
    const bool satisfied = is_xor ? truths % 2 != 0 : truths > 0;
    meter_.Charge(2);
    if (!satisfied) unsatisfied_ += sign;
    if (is_xor || !satisfied) {
      const auto lits = Constraint(formula_, id);
      meter_.Charge(2 * lits.size());
      for (const Lit lit : lits) gains_.Change(lit.var(), satisfied ? -sign : sign);
    } else if (truths == 1) {
      gains_.Change(sum, -sign);
    }
  }

  const Formula& formula_;
  Meter& meter_;
  ListOfLists<Occurrence> occurrences_;
  std::vector<bool> values_;
  std::vector<Tally> tallies_;
  Gains gains_;
  int64_t unsatisfied_ = 0;
};

}  // namespace

Task<std::optional<std::vector<bool>>> Gsat(const Formula& formula, GsatOptions options,
                                            Meter& meter) {
  // The standard fixes this generator's numbers, but not what its distributions make of them.
  std::mt19937_64 random(options.seed);
  Landscape landscape(formula, meter);
  for (int64_t restarts = 0; formula.num_vars > 0; ++restarts) {
    for (Var var = 0; var < formula.num_vars; ++var) {
      if (random() % 2 != 0) landscape.Flip(var);
      meter.Charge(2);
      co_await meter.Checkpoint();
    }
    for (int64_t flips = 0; flips < options.max_flips && !landscape.solved(); ++flips) {
      const std::vector<Var>& best = landscape.BestFlips();
      landscape.Flip(best[random() % best.size()]);
      meter.Charge(4);
      co_await meter.Checkpoint();
    }
    if (landscape.solved() || restarts == options.max_restarts) break;
  }
  if (!landscape.solved()) co_return std::nullopt;
  co_return landscape.values();
}

}  // namespace modelstream
