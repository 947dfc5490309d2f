// Chooses the variable on which a component is split.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/circuit/components.h"
#include "server/solving/activity.h"

namespace modelstream {

// By default, the variable that is in most open clauses and most recent conflicts (VSADS, after
// Sang, Beame and Kautz).
class Branching {
 public:
  // Only `eligible` variables are chosen, and only where there is a `shown` one.
  Branching(const std::vector<bool>& shown, const std::vector<bool>& eligible);

  // Favours decisions that cut the formula evenly, if it is close enough to a tree for that (after
  // Korhonen and Järvisalo).
  Task<> FollowTreeDecomposition(const Formula& formula, int64_t max_steps, Meter& meter);

  // Takes the variables as they are numbered. People number a grid row by row, and a counter along
  // its inputs, and that order often beats any that can be read from the clauses.
  void FollowNumbering() { by_number_ = true; }

  // Nothing if none of `vars` is shown.
  std::optional<Var> Choose(std::span<const Var> vars, const Splitter& splitter,
                            const Activity& activity) const;

 private:
  struct Candidate {
    bool shown;
    bool eligible;
    double centrality = 0;
  };

  std::vector<Candidate> candidates_;  // by variable
  bool by_number_ = false;
};

}  // namespace modelstream
