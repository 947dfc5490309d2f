// The constraints of a network, as the trees that a cycle cutset leaves of them.
//
// All the constraints on one scope make one factor. A clause is a forbidden tuple and an XOR is a
// parity, so nothing is tabulated, and the forest is no larger than the constraints as written.

#pragma once

#include <optional>
#include <vector>

#include "server/analysis/csp.h"
#include "server/analysis/sorted_table.h"

namespace modelstream {

struct ConstraintForest {
  struct Factor {
    // The table's scope has the variables of the cutset first, then the parent, if there is one,
    // and then the children.
    Var parent() const { return table.scope()[num_cut]; }
    size_t first_child() const { return num_cut + (has_parent ? 1 : 0); }
    size_t arity() const { return table.scope().size(); }
    std::span<const Var> children() const {
      return std::span(table.scope()).subspan(first_child());
    }
    bool has_children() const { return first_child() < arity(); }

    SortedTable table;
    size_t num_cut = 0;
    bool has_parent = false;
    bool allowed = false;  // or else the tuples are the forbidden ones
    // If set, the values add up to an odd number, or else to an even one. All the tuples do that.
    // Only with forbidden tuples, and two-valued variables.
    std::optional<bool> odd;
  };

  std::vector<Csp::Variable> variables;
  std::vector<Var> cutset;
  // Each variable that has a choice of values and is not in the cutset is the child of one factor,
  // which comes before those whose parent it is.
  std::vector<Factor> factors;
  // By variable: the factors whose parent it is, and that have children.
  ListOfLists<uint32_t> below;
  // The cells of the tables, and the values of each variable of each factor.
  int64_t size = 0;
};

// `graph` is the CSP's, and `cutset` a CycleCutset of it. Nothing if the tables pass `max_bytes`.
Task<std::optional<ConstraintForest>> ForestOf(const Csp& csp, const Graph& graph,
                                               std::vector<Var> cutset, int64_t max_bytes,
                                               Meter& meter);

}  // namespace modelstream
