// The search trees of MinSAT and VC-minSAT (Ben-Eliyahu and Dechter).
//
// Both branch and propagate until lowering every unassigned variable gives a model. Those leaves
// include every minimal model.
//
// MinSAT branches on the raised literals of a clause that lowering would falsify. It has at most as
// many leaves as there are ways to pick one raised literal from each non-Horn clause.
//
// VC-minSAT branches on a variable of maximum degree in the positive graph of what is left. That
// rule alone can go deeper than a known vertex cover is large. So each node hands a cover down, and
// takes a variable of that cover instead where the rule's choice would leave no cover that fits the
// depth remaining. The tree is then never deeper than the first cover's size.

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/enumerate/guiding_path.h"
#include "server/enumerate/order.h"
#include "server/solving/propagator.h"

namespace modelstream {

// Which tree, for some clauses without XORs.
struct SearchTree {
  bool up = true;   // the sign of a raised literal
  double bits = 0;  // the logarithm of the most leaves
  // For VC-minSAT. In Order::kVersion1 it branches in this order, whatever the degrees become.
  std::optional<std::vector<Var>> cover;
};

// The most steps that making a Leaves and walking its whole tree take.
double LeavesSteps(const Formula& clauses, const SearchTree& tree);

class Brancher;

// A depth-first walk over the leaves below a propagator's state.
class Leaves {
 public:
  // The propagator has these clauses, and must outlive the walk.
  Leaves(const Formula& clauses, const SearchTree& tree, Order order, Propagator& propagator,
         Meter& meter);
  ~Leaves();

  // Leaves the propagator at the next leaf. False if there is none.
  Task<bool> Next();

  // Its region is the leaf's.
  const GuidingPath& path() const { return path_; }

  // Takes back the walk's own literals. The next walk starts from the propagator's state then.
  void Rewind();

 private:
  Propagator& propagator_;
  Meter& meter_;
  const std::unique_ptr<Brancher> brancher_;
  bool started_ = false;
  GuidingPath path_;
  std::vector<size_t> trail_sizes_;  // before each of its literals
};

}  // namespace modelstream
