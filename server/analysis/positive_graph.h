// The positive graph of what an assignment leaves of some clauses (Ben-Eliyahu and Dechter): an
// edge joins two variables that are raised in the same clause. It has no edge exactly when those
// clauses are Horn.
//
// Edges are not stored, so memory is linear. With at most k raised literals in a clause, an update,
// or removing any number of vertices, takes O(k * size of the non-Horn clauses).

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/solving/assignment.h"
#include "server/theory/list_of_lists.h"
#include "server/work/meter.h"

namespace modelstream {

class PositiveGraph {
 public:
  // A literal is raised if its sign is `up`. The clauses must outlive the graph.
  PositiveGraph(const ListOfLists<Lit>& clauses, Var num_vars, bool up, Meter& meter);

  // Call it first. It also brings back the vertices that were removed.
  void Update(const Assignment& assignment);

  // Includes every variable that has an edge.
  std::span<const Var> vertices() const { return vertices_; }
  bool has_edges(Var var) const { return degrees_[var] > 0; }

  // The one with the most edges, if any has an edge. A tie goes to the one that appears in more
  // non-Horn clauses.
  std::optional<Var> MaxDegree(std::span<const Var> among) const;

  void Remove(Var var);

 private:
  template <typename Visit>
  void ForEachNeighbor(Var var, const Visit& visit);

  const ListOfLists<Lit>& clauses_;
  const bool up_;
  Meter& meter_;
  ListOfLists<uint32_t> raised_in_;  // by variable

  std::vector<bool> non_horn_;  // by clause
  std::vector<Var> vertices_;   // the unassigned variables of those clauses
  std::vector<uint32_t> appearances_;
  std::vector<uint32_t> degrees_;
  std::vector<uint64_t> met_at_;
  uint64_t visits_ = 0;
};

}  // namespace modelstream
