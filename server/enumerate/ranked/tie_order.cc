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

// The row with its helpers' columns.
Row TieOrder::Completed(const Row& row, Column shown) {
  Row whole(columns_.size());
  for (Column column = 0; column < shown; ++column) whole.Set(column, row[column]);
  if (columns_.size() == shown) return whole;
  const Column first_soft = columns_.size() - soft_clauses_.size();
  if (first_soft > shown) {
    if (!propagator_) propagator_.emplace(formula_, uncounted_);
    const size_t units = propagator_->assignment().size();
    for (Column column = 0; column < shown; ++column) {
      propagator_->Assume(Lit(columns_.var(column), row[column]));
    }
    whole.Set(propagator_->assignment().trail(), columns_);
    propagator_->UndoTo(units);
  }
  // If a node decides such a helper, the literals of its clause that rows do not show are false.
  const auto holds = [&](Lit lit) {
    return columns_.reports(lit.var()) && whole[columns_.of(lit.var())] == lit.positive();
  };
  for (size_t i = 0; i < soft_clauses_.size(); ++i) {
    whole.Set(first_soft + i, std::ranges::none_of(soft_clauses_[i], holds));
  }
  return whole;
}

GuidingPath TieOrder::After(const Row& row, Column shown) {
  const Row whole = Completed(row, shown);
  GuidingPath path;
  Descend([&](Column column, bool usual) {
    const bool value = whole[column];
    path.Push(Lit(columns_.var(column), value), /*open=*/(value != usual) == detours_first_);
    return std::optional(value);
  });
  path.Advance();
  return path;
}

std::optional<std::vector<TieStep>> TieOrder::WayTo(const GuidingPath& path) const {
  std::vector<TieStep> way;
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
