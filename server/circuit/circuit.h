// A set of rows as a smooth decision-DNNF circuit (after Darwiche).
//
// A product fixes some columns outright and leaves the rest to its children, which share no column.
// A node decides one column, and has a product for either value. Both products of a node cover the
// same columns, and both have rows. So a walk never meets a dead end, and changing a decision only
// needs to overwrite bits, never to restore them.
//
// A circuit that is only counted or sampled may also have nodes that decide a hidden variable. The
// shown ones define it, so the two products still share no row.

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/theory/row.h"

namespace modelstream {

using NodeId = Index<struct NodeKind>;

// Values for some columns of one word of a row.
struct Patch {
  Word mask;
  Word bits;
  uint32_t word;
};

// Two ranges in the circuit's arrays.
struct Product {
  uint32_t patches_begin = 0;
  uint32_t patches_end = 0;
  uint32_t children_begin = 0;
  uint32_t children_end = 0;
};

struct Node {
  Column column;                    // or Columns::kHidden
  std::array<Product, 2> branches;  // by value; each fixes `column` itself
};

// Immutable once built. A node's children come before it.
class Circuit {
 public:
  Circuit() = default;
  // From the arrays of another circuit.
  Circuit(Column num_columns, std::optional<Product> root, std::vector<Node> nodes,
          std::vector<Patch> patches, std::vector<NodeId> children);

  Column num_columns() const { return num_columns_; }

  // Absent if there is no row.
  const std::optional<Product>& root() const { return root_; }

  // If so, no guiding path describes a walk of it.
  bool decides_hidden() const { return decides_hidden_; }

  std::span<const Node> nodes() const { return nodes_; }
  std::span<const Patch> patches(const Product& product) const {
    return {patches_.data() + product.patches_begin, patches_.data() + product.patches_end};
  }
  std::span<const NodeId> children(const Product& product) const {
    return {children_.data() + product.children_begin, children_.data() + product.children_end};
  }
  // What the products' ranges refer to.
  std::span<const Patch> patch_slots() const { return patches_; }
  std::span<const NodeId> child_slots() const { return children_; }
  // The number of slots if the product has no child.
  uint32_t first_slot(const Product& product) const {
    return product.children_begin == product.children_end ? children_.size()
                                                          : product.children_begin;
  }

  void Apply(const Product& product, std::span<Word> row) const {
    for (const Patch& patch : patches(product)) {
      row[patch.word] = (row[patch.word] & ~patch.mask) | patch.bits;
    }
  }

  // Calls `visit(product)` for both branches of each node, children first, then for the root.
  template <typename Visit>
  void ForEachProduct(const Visit& visit) const {
    for (const Node& node : nodes_) {
      for (const Product& branch : node.branches) visit(branch);
    }
    if (root_) visit(*root_);
  }

  // The steps that one pass over the circuit takes.
  int64_t size() const { return nodes_.size() + patches_.size() + children_.size(); }
  int64_t bytes() const {
    return nodes_.capacity() * sizeof(Node) + patches_.capacity() * sizeof(Patch) +
           children_.capacity() * sizeof(NodeId);
  }

 private:
  friend class CircuitBuilder;

  Column num_columns_ = 0;
  bool decides_hidden_ = false;
  std::optional<Product> root_;
  std::vector<Node> nodes_;
  std::vector<Patch> patches_;
  std::vector<NodeId> children_;
};

// Builds a circuit from the leaves up. Products are gathered on a stack: Open one, add to it, and
// Close it; in between, others may be opened and closed.
class CircuitBuilder {
 public:
  explicit CircuitBuilder(Column num_columns) { circuit_.num_columns_ = num_columns; }

  void Open() { open_.emplace_back(patches_.size(), children_.size()); }
  void AddValue(Column column, bool value) {
    AddPatch({BitOf(column), value ? BitOf(column) : 0, column / 64});
  }
  // Makes the columns from `begin` up to `end` false.
  void AddFalse(Column begin, Column end);
  void AddPatch(const Patch& patch);
  void AddChild(NodeId node) { children_.push_back(node); }
  void AddFreeColumn(Column column);
  // Adds everything in a closed product.
  void AddProduct(const Product& product);
  Product Close();

  // If the open product has more children than this, makes one node of them: the first, with the
  // others in both of its branches. A walk meets the same decisions in the same order.
  void BundleBeyond(size_t most_children);
  // Closes a product, with a bundle for each long run of children that earlier products had too. So
  // the branches along a long clause, which each leave the rest of it free, stay small.
  Product CloseShared();

  // The rows of both products, which fix `column` to false and to true. One may be absent.
  Product Either(Column column, const std::optional<Product>& low,
                 const std::optional<Product>& high);

  // What has been closed so far, without a root.
  const Circuit& draft() const { return circuit_; }
  int64_t bytes() const { return circuit_.bytes() + run_bytes_; }

  Circuit Finish(const std::optional<Product>& root) &&;

 private:
  NodeId Bundle(std::vector<NodeId> nodes);
  bool BundleRepeatedRuns();

  Circuit circuit_;
  std::vector<std::pair<size_t, size_t>> open_;
  std::vector<Patch> patches_;
  std::vector<NodeId> children_;
  std::vector<std::optional<Product>> free_columns_;
  // A run gets its bundle when it is seen again.
  absl::flat_hash_map<std::vector<NodeId>, std::optional<NodeId>> runs_;
  int64_t run_bytes_ = 0;
};

}  // namespace modelstream
