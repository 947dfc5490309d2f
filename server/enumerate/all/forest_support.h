// Directional arc consistency on a forest of constraints (Dechter and Pearl).
//
// One pass from the leaves up keeps the values of each variable that its subtree can complete.
// Values can then be chosen from the roots down without a dead end. A factor of forbidden tuples
// can be completed when there are more ways to go on than it forbids, so it is never tabulated.
//
// Time and memory: O(size of the forest), and a binary search for each step down a table.

#pragma once

#include <array>
#include <optional>
#include <vector>

#include "server/analysis/constraint_forest.h"
#include "server/solving/assignment.h"

namespace modelstream {

class ForestSupport {
 public:
  // Where values for the start of a factor's scope have led.
  struct Prefix {
    SortedTable::Range tuples;  // those that agree with the values
    bool odd;                   // whether the values add up to an odd number
  };
  struct Option {
    ValueIndex value;
    Prefix prefix;  // with that value
  };
  // The values of a child that are still to be tried, in ascending order.
  struct Options {
    uint32_t factor;
    uint32_t place;  // of the child, in the factor's scope
    Prefix prefix;   // without the tuples of the values tried
    uint32_t tried = 0;
  };

  ForestSupport(const ConstraintForest& forest, Meter& meter);

  // Makes the pass within an assignment that fixes the cutset. Returns whether there is a solution.
  // Only then may the rest be called.
  Task<bool> Establish(const Assignment& assignment);

  const ConstraintForest& forest() const { return forest_; }

  // Ascending. Just one for a variable that is no factor's child.
  std::span<const ValueIndex> live(Var var) const { return live_[var]; }

  // The prefix before a factor's first child. The value is ignored if there is no parent.
  Prefix Above(uint32_t factor, ValueIndex of_parent) const;

  // All the options of that child.
  Options Enter(uint32_t factor, ValueIndex of_parent) const {
    return {factor, static_cast<uint32_t>(forest_.factors[factor].first_child()),
            Above(factor, of_parent)};
  }

  // The next value with which the factor and the subtrees of its children can be completed.
  std::optional<Option> Next(Options& options) const;

  // The most steps of a pass, and of taking all the options of each child once.
  static double Steps(const ConstraintForest& forest);

 private:
  struct State {
    Prefix cut;  // after the variables of the cutset
    // For each tuple from cut.tuples.begin on: how many before it have only live values of
    // children.
    std::vector<uint32_t> live_before;
    // For each child and the end, by parity: in how many ways it and the later ones can be given
    // live values. That stops counting beyond the size of any table.
    std::vector<std::array<uint32_t, 2>> ways;
  };

  bool IsLive(Var var, ValueIndex value) const { return is_live_[starts_[var] + value]; }
  Prefix Extend(uint32_t factor, size_t place, const Prefix& prefix, ValueIndex value) const;
  bool CanComplete(uint32_t factor, size_t place, const Prefix& prefix) const;
  void Survey(uint32_t factor);
  bool Revise(uint32_t factor);

  const ConstraintForest& forest_;
  Meter& meter_;
  std::vector<std::vector<ValueIndex>> live_;
  std::vector<size_t> starts_;  // of each variable's values in is_live_
  std::vector<bool> is_live_;
  std::vector<State> states_;  // by factor
};

}  // namespace modelstream
