// A formula as one function of its shown variables: a graph of AND gates and negations.

#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/simplify/reduction.h"

namespace modelstream {

using Vertex = Index<struct VertexKind>;

// The value of a vertex, or its negation.
struct Wire {
  Wire operator~() const { return {vertex, !negated}; }
  auto operator<=>(const Wire&) const = default;
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, Wire wire) {
    return Hash::combine(std::move(hash), wire.vertex, wire.negated);
  }

  Vertex vertex;
  bool negated = false;
};

// Vertex number v is the input for variable v. The gates follow, each after its operands. The first
// has none, and is true.
class GateGraph {
 public:
  explicit GateGraph(Var num_vars);

  static Wire Input(Lit lit) { return {lit.var().value(), !lit.positive()}; }
  Wire True() const { return {num_vars_.value()}; }
  // Folds constants, and reuses a gate that has the same operands.
  Wire And(std::vector<Wire> operands);
  void MakeRootAGate();

  Vertex size() const { return operands_.size(); }
  Var num_vars() const { return num_vars_; }
  bool is_input(Vertex vertex) const { return vertex < num_vars_; }
  std::span<const Wire> operands(Vertex vertex) const { return operands_[vertex]; }

  Wire root;

 private:
  Var num_vars_;
  ListOfLists<Wire> operands_;
  absl::flat_hash_map<std::vector<Wire>, Vertex> gates_;
};

// Builds a graph again, a gate at a time.
class GraphCopy {
 public:
  // The original must outlive the copy.
  explicit GraphCopy(const GateGraph& original);

  // What stands for a wire of the original, once its vertex has been defined.
  Wire operator[](Wire wire) const {
    return wire.negated ? ~images_[wire.vertex] : images_[wire.vertex];
  }
  // `operands` are wires of the copy.
  void Define(Vertex gate, std::vector<Wire> operands) {
    images_[gate] = graph.And(std::move(operands));
  }
  GateGraph Finish() &&;

  GateGraph graph;

 private:
  const GateGraph& original_;
  std::vector<Wire> images_;
};

// The rows are those that have the fixed literals and make the root true.
struct GateModel {
  GateGraph graph;
  std::vector<Lit> fixed;
};

// Nothing if a hidden variable is left that is neither the output of a gate nor implied in only one
// direction, as Plaisted and Greenbaum encode gates. Near-linear time.
Task<std::optional<GateModel>> RecoverGates(const Formula& formula, const Columns& columns,
                                            Meter& meter);

}  // namespace modelstream
