#include "server/circuit/check.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "server/work/spend.h"

namespace modelstream {
namespace {

// Nothing if two parts of the product share a column, or a child is not among `nodes` yet.
std::optional<Row> ColumnsOf(const Circuit& circuit, const Product& product,
                             const std::vector<Row>& nodes) {
  Row columns(circuit.num_columns());
  bool apart = true;
  const auto add = [&](size_t word, Word bits) {
    apart &= (columns.words()[word] & bits) == 0;
    columns.words()[word] |= bits;
  };
  for (const Patch& patch : circuit.patches(product)) {
    if ((patch.bits & ~patch.mask) != 0) return std::nullopt;
    add(patch.word, patch.mask);
  }
  for (const NodeId child : circuit.children(product)) {
    if (child >= nodes.size()) return std::nullopt;
    for (size_t i = 0; i < columns.words().size(); ++i) add(i, nodes[child].words()[i]);
  }
  return apart ? std::optional(columns) : std::nullopt;
}

bool Fixes(const Circuit& circuit, const Product& product, Column column, bool value) {
  return std::ranges::any_of(circuit.patches(product), [&](const Patch& patch) {
    return patch.word == column / 64 &&
           ((value ? patch.bits : patch.mask & ~patch.bits) & BitOf(column)) != 0;
  });
}

// The number of some columns, and a sum that other columns are unlikely to have.
struct ColumnSum {
  void Add(uint32_t word, Word mask) {
    count += CountBits(mask);
    sum += mask * ((2 * uint64_t{word} + 1) * 0x9e3779b97f4a7c15);
  }
  bool operator==(const ColumnSum&) const = default;

  uint64_t count = 0;
  uint64_t sum = 0;
};

Word ColumnsInWord(Column columns, uint32_t word) {
  if (word == columns / 64) return BitOf(columns) - 1;
  return word < columns / 64 ? ~Word{0} : 0;
}

// Nothing if an index is out of range, or the product has more columns than there are.
std::optional<ColumnSum> SumOfColumns(const Circuit& circuit, const Product& product,
                                      const std::vector<ColumnSum>& nodes, Meter& meter) {
  if (product.patches_begin > product.patches_end ||
      product.patches_end > circuit.patch_slots().size() ||
      product.children_begin > product.children_end ||
      product.children_end > circuit.child_slots().size()) {
    return std::nullopt;
  }
  meter.Charge(1 + circuit.patches(product).size() + circuit.children(product).size());
  ColumnSum columns;
  for (const Patch& patch : circuit.patches(product)) {
    if (patch.word >= RowWords(circuit.num_columns()) || (patch.bits & ~patch.mask) != 0 ||
        (patch.mask & ~ColumnsInWord(circuit.num_columns(), patch.word)) != 0) {
      return std::nullopt;
    }
    columns.Add(patch.word, patch.mask);
  }
  for (const NodeId child : circuit.children(product)) {
    if (child >= nodes.size()) return std::nullopt;
    columns.count += nodes[child].count;
    columns.sum += nodes[child].sum;
  }
  return columns.count <= circuit.num_columns() ? std::optional(columns) : std::nullopt;
}

bool Decides(const Circuit& circuit, const Node& node) {
  return node.column == Columns::kHidden || (Fixes(circuit, node.branches[0], node.column, false) &&
                                             Fixes(circuit, node.branches[1], node.column, true));
}

}  // namespace

Task<bool> SeemsWellFormed(const Circuit& circuit, Meter& meter) {
  std::vector<ColumnSum> nodes;
  nodes.reserve(circuit.nodes().size());
  for (const Node& node : circuit.nodes()) {
    const std::optional<ColumnSum> low = SumOfColumns(circuit, node.branches[0], nodes, meter);
    const std::optional<ColumnSum> high = SumOfColumns(circuit, node.branches[1], nodes, meter);
    if (!low || low != high || !Decides(circuit, node)) co_return false;
    nodes.push_back(*low);
    co_await meter.Checkpoint();
  }
  // Some passes read the slots that no product uses, too.
  const auto is_node = [&](NodeId child) { return child < nodes.size(); };
  if (!std::ranges::all_of(circuit.child_slots(), is_node)) co_return false;
  ColumnSum all;
  for (uint32_t word = 0; word <= circuit.num_columns() / 64; ++word)
    all.Add(word, ColumnsInWord(circuit.num_columns(), word));
  co_await Spend(meter, (circuit.child_slots().size() + circuit.num_columns() / 8) / 8);
  const std::optional<Product>& root = circuit.root();
  co_return !root || SumOfColumns(circuit, *root, nodes, meter) == all;
}

bool IsWellFormed(const Circuit& circuit) {
  std::vector<Row> nodes;
  for (const Node& node : circuit.nodes()) {
    const std::optional<Row> columns = ColumnsOf(circuit, node.branches[0], nodes);
    if (!columns || columns != ColumnsOf(circuit, node.branches[1], nodes)) return false;
    if (!Decides(circuit, node)) return false;
    nodes.push_back(*columns);
  }
  Row all(circuit.num_columns());
  for (Column column = 0; column < circuit.num_columns(); ++column) all.Set(column, true);
  return !circuit.root() || ColumnsOf(circuit, *circuit.root(), nodes) == all;
}

}  // namespace modelstream
