#include "server/circuit/check.h"

#include <algorithm>
#include <optional>
#include <vector>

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

}  // namespace

bool IsWellFormed(const Circuit& circuit) {
  std::vector<Row> nodes;
  for (const auto& [column, branches] : circuit.nodes()) {
    const std::optional<Row> columns = ColumnsOf(circuit, branches[0], nodes);
    if (!columns || columns != ColumnsOf(circuit, branches[1], nodes)) return false;
    if (column != Columns::kHidden && !(Fixes(circuit, branches[0], column, false) &&
                                        Fixes(circuit, branches[1], column, true))) {
      return false;
    }
    nodes.push_back(*columns);
  }
  Row all(circuit.num_columns());
  for (Column column = 0; column < circuit.num_columns(); ++column) all.Set(column, true);
  return !circuit.root() || ColumnsOf(circuit, *circuit.root(), nodes) == all;
}

}  // namespace modelstream
