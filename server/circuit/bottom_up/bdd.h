// The function of each module as a binary decision diagram (after Bryant; Brace, Rudell and
// Bryant).
//
// An odd diagram is the negation of the even one before it. Diagram 0 is false, and a low branch is
// always even: so a diagram is odd exactly if it is true where all its variables are false.

#pragma once

#include <optional>
#include <vector>

#include "server/circuit/bottom_up/diagrams.h"

namespace modelstream {

inline constexpr Diagram kFalseBdd = 0;
inline constexpr Diagram kTrueBdd = 1;

// The function where its first variable has this value.
inline Diagram BranchOf(const DiagramStore& store, Diagram bdd, bool value) {
  return (value ? store[bdd].high : store[bdd].low) ^ (bdd & 1);
}

struct ModuleBdd {
  // Even, except for the last module's, which is the root's. To its parent, a module is a variable
  // that is true where this is. If this is a constant, the parent does not test that variable.
  Diagram bdd;
  // Whether making a variable true is known never to make `bdd` false.
  bool monotone;
};

// One for each module. The variable of an input is true where that input has the value `up`.
//
// With `most_true`, a diagram is right only where at most so many variables are true, as in Rauzy's
// truncated diagrams. That is all that small minimal solutions depend on, and it bounds the size by
// a polynomial.
Task<std::vector<ModuleBdd>> BuildBdds(const Layout& layout, bool up,
                                       std::optional<uint32_t> most_true, DiagramStore& store,
                                       Meter& meter);

}  // namespace modelstream
