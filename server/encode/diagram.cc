#include "server/encode/diagram.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "server/work/interrupt.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace {

using NodeId = uint32_t;  // within its layer

using Layer = DiagramLayer;
using Edge = DiagramLayer::Edge;

// True when the path passes a node or an edge. Nothing for one that every path passes.
using Passed = std::optional<Lit>;

class LayerEncoder {
 public:
  LayerEncoder(const Layer& layer, const std::vector<Lit>& values, Logic& logic)
      : layer_(layer), values_(values), logic_(logic) {}

  // Returns the literals of the next layer's nodes.
  std::vector<Passed> Encode(const std::vector<Passed>& nodes, NodeId num_next) && {
    for (std::span<const Edge> rest = layer_.edges; !rest.empty();) {
      const NodeId node = rest[0].from;
      const auto own = [&](const Edge& edge) { return edge.from == node; };
      const size_t count = std::ranges::find_if_not(rest, own) - rest.begin();
      Leave(nodes[node], rest.first(count));
      rest = rest.subspan(count);
    }
    RequireSupports();
    return Arrive(num_next);
  }

 private:
  void Imply(Passed condition, std::vector<Lit> options) {
    if (condition) options.push_back(~*condition);
    logic_.Clause(options);
  }

  // Once the column has a value, the edges without it are false, which leaves a node at most one.
  void Leave(Passed node, std::span<const Edge> edges) {
    std::vector<Lit> options;
    for (const Edge& edge : edges) {
      Passed passed = node;
      if (edges.size() > 1) {
        passed = !node && edge.values.size() == 1 ? values_[edge.values[0]] : logic_.NewHelper();
        if (node) Imply(passed, {*node});
        options.push_back(*passed);
      }
      passed_.push_back(passed);
      if (edge.values.size() == values_.size()) continue;
      std::vector<Lit> labels;
      labels.reserve(edge.values.size() + 1);
      for (const ValueIndex value : edge.values) labels.push_back(values_[value]);
      Imply(passed, std::move(labels));
    }
    if (!options.empty()) Imply(node, std::move(options));
  }

  void RequireSupports() {
    std::vector<std::vector<Lit>> supports(values_.size());
    std::vector<size_t> counts(values_.size());
    for (size_t i = 0; i < passed_.size(); ++i) {
      for (const ValueIndex value : layer_.edges[i].values) {
        ++counts[value];
        if (passed_[i]) supports[value].push_back(*passed_[i]);
      }
    }
    for (ValueIndex value = 0; value < values_.size(); ++value) {
      // A value that every edge has is never without support.
      if (counts[value] < passed_.size()) Imply(values_[value], std::move(supports[value]));
    }
  }

  std::vector<Passed> Arrive(NodeId num_next) {
    std::vector<Passed> next(num_next);
    if (num_next == 1) return next;
    std::vector<std::vector<Lit>> arrivals(num_next);
    for (size_t i = 0; i < passed_.size(); ++i) arrivals[layer_.edges[i].to].push_back(*passed_[i]);
    for (NodeId node = 0; node < num_next; ++node) {
      if (arrivals[node].size() == 1) {
        next[node] = arrivals[node][0];
        continue;
      }
      next[node] = logic_.NewHelper();
      for (const Lit edge : arrivals[node]) Imply(edge, {*next[node]});
      Imply(next[node], std::move(arrivals[node]));
    }
    return next;
  }

  const Layer& layer_;
  const std::vector<Lit>& values_;
  Logic& logic_;
  std::vector<Passed> passed_;  // by edge
};

}  // namespace

uint32_t LayerBuilder::NodeFor(std::vector<Branch>& branches) {
  std::ranges::sort(branches);
  const auto [node, added] = WithRoom(known_).try_emplace(branches, layer_.num_nodes);
  if (!added) return node->second;
  for (size_t i = 0; i < branches.size(); ++i) {
    const auto [to, value] = branches[i];
    if (i == 0 || to != branches[i - 1].first) layer_.edges.push_back({layer_.num_nodes, to});
    layer_.edges.back().values.push_back(value);
  }
  return layer_.num_nodes++;
}

// Merges the equal subtrees of the rows' trie, from the last column to the first.
std::vector<Layer> LayersOf(const Table& table) {
  const size_t num_rows = table.num_rows();
  std::vector<size_t> shared(num_rows);  // columns in which a row starts like the one before
  for (size_t i = 1; i < num_rows; ++i) {
    Poll();
    const auto row = table.row(i);
    shared[i] = std::ranges::mismatch(row, table.row(i - 1)).in1 - row.begin();
  }

  std::vector<Layer> layers(table.arity());
  std::vector<NodeId> nodes(num_rows);  // where each row is, in the layer last built
  std::vector<LayerBuilder::Branch> branches;
  for (size_t column = table.arity(); column-- > 0;) {
    LayerBuilder builder;
    for (size_t begin = 0, end = 0; begin < num_rows; begin = end) {
      branches.clear();
      for (; end < num_rows && (end == begin || shared[end] >= column); ++end) {
        Poll();
        if (end == begin || shared[end] == column) {
          branches.emplace_back(nodes[end], table.at(end, column));
        }
      }
      std::fill(nodes.begin() + begin, nodes.begin() + end, builder.NodeFor(branches));
    }
    layers[column] = std::move(builder).Finish();
  }
  return layers;
}

void EncodeLayers(std::span<const Layer> layers, std::span<const std::vector<Lit>> columns,
                  Logic& logic) {
  std::vector<Passed> nodes(1);
  for (size_t i = 0; i < layers.size() && logic.ok(); ++i) {
    const NodeId num_next = i + 1 < layers.size() ? layers[i + 1].num_nodes : 1;
    nodes = LayerEncoder(layers[i], columns[i], logic).Encode(nodes, num_next);
  }
}

bool EncodeAsDiagram(const Table& table, size_t max_edges, FormulaWriter& writer) {
  const std::vector<Layer> layers = LayersOf(table);
  size_t num_edges = 0;
  for (const Layer& layer : layers) num_edges += layer.edges.size();
  if (num_edges > max_edges) return false;

  Logic logic(writer);
  EncodeLayers(layers, table.columns, logic);
  return true;
}

}  // namespace modelstream
