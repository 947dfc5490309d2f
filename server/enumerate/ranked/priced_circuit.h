// A circuit seen from its cheapest row.
//
// Each node has a default branch, the one with the cheaper completion. Any row is the cheapest row
// with some detours: nodes at which it takes the other branch. A detour adds a fixed amount to the
// penalty and toggles a fixed set of bits (compare Eppstein's sidetracks). So a row costs only as
// much work as it has detours, however wide it is.

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/circuit/circuit.h"
#include "server/theory/list_of_lists.h"
#include "server/theory/objective.h"
#include "server/theory/sparse_row.h"
#include "server/work/meter.h"

namespace modelstream {

// All that the bounds on delay need to know of a circuit.
struct CircuitSize {
  static CircuitSize Of(const Circuit& circuit) {
    return {circuit.num_columns(), circuit.size(), circuit.nodes().size(),
            circuit.child_slots().size()};
  }

  Column columns;
  int64_t size;
  size_t nodes;
  size_t slots;
};

// Penalties on a circuit's columns.
struct Prices {
  explicit Prices(Column num_columns)
      : penalties(num_columns), charged(num_columns), dear(num_columns) {}

  void Add(Column column, bool value, Penalty penalty) {
    penalties[column] = penalty;
    charged.Set(column, penalty != 0);
    dear.Set(column, value);
  }

  Penalty base = 0;  // paid by every row
  std::vector<Penalty> penalties;
  Row charged;  // the columns that have a penalty
  Row dear;     // the value that pays it
};

class PricedCircuit {
 public:
  // The circuit has a root, and must outlive the result. One pass over it.
  static Task<absl::StatusOr<PricedCircuit>> Of(const Circuit& circuit, const Prices& prices,
                                                int64_t max_bytes, Meter& meter);
  static double StepsFor(CircuitSize circuit);

  const Circuit& circuit() const { return *circuit_; }
  Penalty least() const { return least_; }
  const Row& cheapest() const { return cheapest_; }

  bool usual_value(NodeId node) const { return nodes_[node].usual; }
  const Product& usual(NodeId node) const { return Branch(node, nodes_[node].usual); }
  const Product& detour(NodeId node) const { return Branch(node, !nodes_[node].usual); }
  Penalty surcharge(NodeId node) const { return nodes_[node].surcharge; }
  std::span<const Chunk> toggles(NodeId node) const { return toggles_[node]; }

 private:
  struct Choice {
    Penalty surcharge;
    bool usual;
  };

  explicit PricedCircuit(const Circuit& circuit)
      : circuit_(&circuit), cheapest_(circuit.num_columns()) {}

  const Product& Branch(NodeId node, bool value) const {
    return circuit_->nodes()[node].branches[value ? 1 : 0];
  }

  const Circuit* circuit_;
  Penalty least_ = 0;
  Row cheapest_;
  std::vector<Choice> nodes_;
  ListOfLists<Chunk> toggles_;
};

}  // namespace modelstream
