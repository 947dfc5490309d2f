#include "server/explain/horn_cover.h"

#include <algorithm>

#include "server/analysis/horn_distance.h"

namespace modelstream {

Task<std::vector<Var>> FindHornCover(const Trace& trace, Var num_visible, Meter& meter) {
  const std::vector<Breach> breaches =
      co_await FindBreaches(trace.simplified(), Class::kHorn, meter);
  std::vector<bool> needed(num_visible);
  // For each breach, the variables of which at most one may stay open.
  Formula choices{.num_vars = num_visible};
  std::vector<Lit> lits;
  for (const Breach breach : breaches) {
    size_t helpers = 0;
    lits.clear();
    for (const Lit lit : trace.LitsOf(breach)) {
      if (!lit.positive() && !trace.IsXor(breach)) continue;
      const std::optional<Var> var = trace.VariableOf(lit.var());
      if (!var) {
        ++helpers;
      } else if (!lits.empty() && lits.back().var() == *var) {
        needed[*var] = true;
      } else {
        lits.emplace_back(*var, true);
      }
    }
    if (helpers > 1) co_return std::vector<Var>();
    for (size_t i = 0; helpers == 1 && i < lits.size(); ++i) needed[lits[i].var()] = true;
    choices.clauses.Add(lits);
    meter.Charge(2 * trace.LitsOf(breach).size());
    co_await meter.Checkpoint();
  }

  Formula open{.num_vars = num_visible};
  for (const auto choice : choices.clauses) {
    lits.assign(choice.begin(), choice.end());
    std::erase_if(lits, [&](Lit lit) { return needed[lit.var()]; });
    open.clauses.Add(lits);
    meter.Charge(1 + choice.size());
    co_await meter.Checkpoint();
  }
  std::vector<Var> cover = VertexCover(open, /*up=*/true, meter);
  for (Var var = 0; var < num_visible; ++var) {
    if (needed[var]) cover.push_back(var);
  }
  std::ranges::sort(cover);
  co_return cover;
}

}  // namespace modelstream
