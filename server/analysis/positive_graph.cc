#include "server/analysis/positive_graph.h"

#include <algorithm>
#include <utility>

namespace modelstream {

PositiveGraph::PositiveGraph(const ListOfLists<Lit>& clauses, Var num_vars, bool up, Meter& meter)
    : clauses_(clauses),
      up_(up),
      meter_(meter),
      non_horn_(clauses.size()),
      appearances_(num_vars),
      degrees_(num_vars),
      met_at_(num_vars) {
  raised_in_ = ListOfLists<uint32_t>::Grouped(num_vars, [&](const auto& add) {
    for (uint32_t id = 0; id < clauses.size(); ++id) {
      for (const Lit lit : clauses[id]) {
        if (lit.positive() == up) add(lit.var(), id);
      }
    }
  });
  meter.Charge(num_vars + 2 * clauses.items().size());
}

template <typename Visit>
void PositiveGraph::ForEachNeighbor(Var var, const Visit& visit) {
  met_at_[var] = ++visits_;
  meter_.Charge(raised_in_[var].size());
  for (const uint32_t id : raised_in_[var]) {
    if (!non_horn_[id]) continue;
    meter_.Charge(clauses_[id].size());
    for (const Lit lit : clauses_[id]) {
      if (lit.positive() != up_ || appearances_[lit.var()] == 0) continue;
      if (std::exchange(met_at_[lit.var()], visits_) != visits_) visit(lit.var());
    }
  }
}

void PositiveGraph::Update(const Assignment& assignment) {
  meter_.Charge(1 + 3 * clauses_.items().size());
  for (const Var var : vertices_) appearances_[var] = degrees_[var] = 0;
  vertices_.clear();
  const auto is_true = [&](Lit lit) { return assignment.is_true(lit); };
  const auto is_head = [&](Lit lit) { return lit.positive() == up_ && !assignment.has(lit.var()); };
  for (uint32_t id = 0; id < clauses_.size(); ++id) {
    const auto clause = clauses_[id];
    non_horn_[id] =
        std::ranges::none_of(clause, is_true) && std::ranges::count_if(clause, is_head) > 1;
    if (!non_horn_[id]) continue;
    for (const Lit lit : clause) {
      if (!assignment.has(lit.var()) && appearances_[lit.var()]++ == 0)
        vertices_.push_back(lit.var());
    }
  }
  for (const Var var : vertices_) ForEachNeighbor(var, [&](Var) { ++degrees_[var]; });
}

std::optional<Var> PositiveGraph::MaxDegree(std::span<const Var> among) const {
  meter_.Charge(among.size());
  const auto best = std::ranges::max_element(
      among, {}, [&](Var var) { return std::pair(degrees_[var], appearances_[var]); });
  return best != among.end() && has_edges(*best) ? std::optional(*best) : std::nullopt;
}

void PositiveGraph::Remove(Var var) {
  degrees_[var] = 0;
  ForEachNeighbor(var, [&](Var other) { degrees_[other] -= has_edges(other) ? 1 : 0; });
}

}  // namespace modelstream
