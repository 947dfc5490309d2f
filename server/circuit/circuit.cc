#include "server/circuit/circuit.h"

#include <algorithm>
#include <new>
#include <utility>

namespace modelstream {
namespace {

constexpr size_t kMostUnsharedChildren = 256;
constexpr size_t kLongestRun = 64;

// True of about one node in 16. Runs that end there are the same wherever a list starts.
bool EndsRun(NodeId node) { return (node * uint64_t{0x9e3779b97f4a7c15}) >> 60 == 0; }

}  // namespace

Circuit::Circuit(Column num_columns, std::optional<Product> root, std::vector<Node> nodes,
                 std::vector<Patch> patches, std::vector<NodeId> children)
    : num_columns_(num_columns),
      decides_hidden_(std::ranges::any_of(
          nodes, [](const Node& node) { return node.column == Columns::kHidden; })),
      root_(root),
      nodes_(std::move(nodes)),
      patches_(std::move(patches)),
      children_(std::move(children)) {}

void CircuitBuilder::AddPatch(const Patch& patch) {
  if (patches_.size() > open_.back().first && patches_.back().word == patch.word) {
    patches_.back().mask |= patch.mask;
    patches_.back().bits |= patch.bits;
  } else {
    patches_.push_back(patch);
  }
}

void CircuitBuilder::AddFalse(Column begin, Column end) {
  for (; begin < end; begin = (begin / 64 + 1) * 64) {
    const Word below_end = end / 64 == begin / 64 ? BitOf(end) - 1 : ~Word{0};
    AddPatch({below_end & ~(BitOf(begin) - 1), 0, begin / 64});
  }
}

void CircuitBuilder::AddFreeColumn(Column column) {
  if (free_columns_.size() <= column) free_columns_.resize(column + 1);
  if (!free_columns_[column]) {
    std::array<Product, 2> branches;
    for (const bool value : {false, true}) {
      Open();
      AddValue(column, value);
      branches[value ? 1 : 0] = Close();
    }
    free_columns_[column] = Either(column, branches[0], branches[1]);
  }
  AddProduct(*free_columns_[column]);
}

void CircuitBuilder::AddProduct(const Product& product) {
  for (const Patch& patch : circuit_.patches(product)) AddPatch(patch);
  for (const NodeId child : circuit_.children(product)) children_.push_back(child);
}

Product CircuitBuilder::Close() {
  const auto [first_patch, first_child] = open_.back();
  open_.pop_back();
  std::vector<Patch>& patches = circuit_.patches_;
  std::vector<NodeId>& children = circuit_.children_;
  if (circuit_.size() + patches_.size() + children_.size() >= UINT32_MAX) throw std::bad_alloc();

  Product product;
  product.patches_begin = patches.size();
  std::ranges::sort(patches_.begin() + first_patch, patches_.end(), {}, &Patch::word);
  for (const Patch& patch : std::span(patches_).subspan(first_patch)) {
    if (patches.size() > product.patches_begin && patches.back().word == patch.word) {
      patches.back().mask |= patch.mask;
      patches.back().bits |= patch.bits;
    } else {
      patches.push_back(patch);
    }
  }
  product.patches_end = patches.size();
  patches_.resize(first_patch);

  product.children_begin = children.size();
  children.insert(children.end(), children_.begin() + first_child, children_.end());
  product.children_end = children.size();
  children_.resize(first_child);
  return product;
}

NodeId CircuitBuilder::Bundle(std::vector<NodeId> nodes) {
  if (nodes.size() == 1) return nodes[0];
  Node bundle = circuit_.nodes_[nodes[0]];
  for (Product& branch : bundle.branches) {
    Open();
    AddProduct(branch);
    children_.insert(children_.end(), nodes.begin() + 1, nodes.end());
    branch = Close();
  }
  circuit_.nodes_.push_back(bundle);
  return circuit_.nodes_.size() - 1;
}

void CircuitBuilder::BundleBeyond(size_t most_children) {
  const size_t first = open_.back().second;
  if (children_.size() - first <= most_children) return;
  const NodeId bundle = Bundle({children_.begin() + first, children_.end()});
  children_.resize(first);
  children_.push_back(bundle);
}

// Returns whether the open product has far fewer children now.
bool CircuitBuilder::BundleRepeatedRuns() {
  const size_t first = open_.back().second;
  const std::vector<NodeId> children(children_.begin() + first, children_.end());
  children_.resize(first);
  std::vector<NodeId> run;
  for (const NodeId& child : children) {
    run.push_back(child);
    if (!EndsRun(child) && run.size() < kLongestRun && &child != &children.back()) continue;
    const auto [known, is_new] = runs_.try_emplace(run);
    if (is_new) {
      run_bytes_ += 2 * sizeof(*known) + run.size() * sizeof(NodeId);
      children_.insert(children_.end(), run.begin(), run.end());
    } else {
      if (!known->second) known->second = Bundle(run);
      children_.push_back(*known->second);
    }
    run.clear();
  }
  return children_.size() - first <= children.size() / 2;
}

Product CircuitBuilder::CloseShared() {
  size_t most = kMostUnsharedChildren;
  while (children_.size() - open_.back().second > most && BundleRepeatedRuns())
    most = kLongestRun / 2;
  return Close();
}

Product CircuitBuilder::Either(Column column, const std::optional<Product>& low,
                               const std::optional<Product>& high) {
  if (!low || !high) return low ? *low : *high;
  circuit_.decides_hidden_ |= column == Columns::kHidden;
  circuit_.nodes_.push_back({column, {*low, *high}});
  Open();
  AddChild(circuit_.nodes_.size() - 1);
  return Close();
}

Circuit CircuitBuilder::Finish(const std::optional<Product>& root) && {
  circuit_.root_ = root;
  circuit_.nodes_.shrink_to_fit();
  circuit_.patches_.shrink_to_fit();
  circuit_.children_.shrink_to_fit();
  return std::move(circuit_);
}

}  // namespace modelstream
