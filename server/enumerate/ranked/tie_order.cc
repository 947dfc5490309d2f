#include "server/enumerate/ranked/tie_order.h"

#include <algorithm>
#include <span>

namespace modelstream {

// Goes down one row's way. `decide(column, usual value)` gives each node's value, or nothing to
// stop.
template <typename Decide>
void TieOrder::Descend(const Decide& decide) const {
  const Circuit& circuit = priced_.circuit();
  std::vector<std::span<const NodeId>> later;
  for (std::span<const NodeId> pending = circuit.children(*circuit.root()); !pending.empty();) {
    const Node& node = circuit.nodes()[pending.front()];
    const std::optional<bool> value = decide(node.column, priced_.usual_value(pending.front()));
    if (!value) return;
    pending = pending.subspan(1);
    if (const auto inside = circuit.children(node.branches[*value ? 1 : 0]); !inside.empty()) {
      if (!pending.empty()) later.push_back(pending);
      pending = inside;
    } else if (pending.empty() && !later.empty()) {
      pending = later.back();
      later.pop_back();
    }
  }
}

GuidingPath TieOrder::After(const Row& row, Column shown) const {
  // If a node decides a helper, the literals of its clause that rows do not show are false.
  const auto holds = [&](Lit lit) {
    return columns_.reports(lit.var()) && row[columns_.of(lit.var())] == lit.positive();
  };
  GuidingPath path;
  Descend([&](Column column, bool usual) {
    const bool value =
        column < shown ? row[column] : std::ranges::none_of(soft_clauses_[column - shown], holds);
    path.Push(Lit(columns_.var(column), value), /*open=*/(value != usual) == detours_first_);
    return std::optional(value);
  });
  path.Advance();
  return path;
}

std::optional<std::vector<Turn>> TieOrder::WayTo(const GuidingPath& path) const {
  std::vector<Turn> way;
  Descend([&](Column column, bool usual) -> std::optional<bool> {
    if (way.size() == path.size()) return std::nullopt;
    const Lit lit = path.lits()[way.size()];
    const bool detour = lit.positive() != usual;
    if (lit.var() != columns_.var(column) ||
        path.is_open(way.size()) != (detour == detours_first_)) {
      return std::nullopt;
    }
    way.push_back({column, lit.positive(), detour});
    return lit.positive();
  });
  if (path.exhausted() || way.size() < path.size()) return std::nullopt;
  return way;
}

}  // namespace modelstream
