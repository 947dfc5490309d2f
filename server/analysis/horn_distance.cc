#include "server/analysis/horn_distance.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace modelstream {
namespace {

// By variable, the clauses in which it has this sign.
ListOfLists<uint32_t> Occurrences(const Formula& formula, bool sign) {
  return ListOfLists<uint32_t>::Grouped(formula.num_vars, [&](const auto& add) {
    for (uint32_t id = 0; id < formula.clauses.size(); ++id) {
      for (const Lit lit : formula.clauses[id]) {
        if (lit.positive() == sign) add(lit.var(), id);
      }
    }
  });
}

std::vector<uint32_t> CountsOfSign(const Formula& formula, bool sign) {
  std::vector<uint32_t> counts;
  for (const auto clause : formula.clauses) {
    counts.push_back(std::ranges::count(clause, sign, &Lit::positive));
  }
  return counts;
}

}  // namespace

std::vector<bool> RaisableVariables(const Formula& formula, bool up, Meter& meter) {
  meter.Charge(3 * formula.size());
  const ListOfLists<uint32_t> bodies = Occurrences(formula, !up);
  std::vector<uint32_t> waiting = CountsOfSign(formula, !up);
  std::vector<uint32_t> fired;
  for (uint32_t id = 0; id < waiting.size(); ++id) {
    if (waiting[id] == 0) fired.push_back(id);
  }
  std::vector<bool> raisable(formula.num_vars);
  for (size_t i = 0; i < fired.size(); ++i) {
    for (const Lit lit : formula.clauses[fired[i]]) {
      if (lit.positive() != up || raisable[lit.var()]) continue;
      raisable[lit.var()] = true;
      for (const uint32_t id : bodies[lit.var()]) {
        if (--waiting[id] == 0) fired.push_back(id);
      }
    }
  }
  return raisable;
}

NonHornClauses FindNonHornClauses(const Formula& formula, bool up, Meter& meter) {
  const std::vector<bool> raisable = RaisableVariables(formula, up, meter);
  const auto can_fail = [&](Lit lit) { return lit.positive() == up || raisable[lit.var()]; };
  NonHornClauses found;
  for (const auto clause : formula.clauses) {
    const auto heads = std::ranges::count(clause, up, &Lit::positive);
    if (heads > 1 && std::ranges::all_of(clause, can_fail))
      found = {found.count + 1, found.bits + std::log2(heads)};
  }
  return found;
}

std::vector<Var> VertexCover(const Formula& formula, bool up, Meter& meter) {
  meter.Charge(4 * formula.size());
  const ListOfLists<uint32_t> occurrences = Occurrences(formula, up);
  std::vector<uint32_t> uncovered = CountsOfSign(formula, up);
  std::vector<uint32_t> degrees(formula.num_vars);
  std::priority_queue<std::pair<uint32_t, Var>> queue;
  for (Var var = 0; var < formula.num_vars; ++var) {
    degrees[var] =
        std::ranges::count_if(occurrences[var], [&](uint32_t id) { return uncovered[id] > 1; });
    if (degrees[var] > 0) queue.emplace(degrees[var], var);
  }
  std::vector<Var> cover;
  while (!queue.empty()) {
    const auto [degree, var] = queue.top();
    queue.pop();
    if (degree != degrees[var]) {
      if (degrees[var] > 0) queue.emplace(degrees[var], var);
      continue;
    }
    cover.push_back(var);
    for (const uint32_t id : occurrences[var]) {
      if (--uncovered[id] != 1) continue;
      for (const Lit lit : formula.clauses[id]) degrees[lit.var()] -= lit.positive() == up ? 1 : 0;
    }
  }
  return cover;
}

}  // namespace modelstream
