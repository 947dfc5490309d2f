#include "server/explain/costs.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/explain/breaches.h"
#include "server/explain/statements.h"
#include "server/explain/wording.h"
#include "server/planner/situation.h"
#include "server/theory/objective.h"

namespace modelstream {
namespace {

constexpr size_t kMostCostsShown = 4;

bool IsValueOfVisible(Var boolean, const Theory& theory) {
  if (!theory.encoding) return boolean < theory.formula.num_vars;
  if (boolean >= theory.encoding->num_vars()) return false;
  const Var var = theory.encoding->owner(boolean);
  return var < theory.num_visible() && !theory.encoding->binary(var);
}

// Of the variables for which `better` is the better value.
void FindWrongSigns(const Theory& theory, const Objective& objective, const Assignment& fixed,
                    bool better, CostObstacle& obstacle) {
  std::vector<std::string> first;
  size_t count = 0;
  for (const auto [lit, penalty] : objective.charges()) {
    if (lit.positive() == better) continue;
    if (fixed.has(lit.var())) {
      obstacle.fixed_signs = true;
      continue;
    }
    ++count;
    if (first.size() < kMostCostsShown && IsValueOfVisible(lit.var(), theory)) {
      first.push_back(ValueAsText(theory, theory.names, lit.var()));
    }
  }
  if (count == 0) return;
  obstacle.signs = absl::StrCat(
      first.empty() ? Counted(count, "helper variable") + " of the costs" : Listed(first, count),
      count == 1 ? " is" : " are", " better ", better ? "true than false" : "false than true");
}

// By its line if it has one, and else as a rule. `helpers` ascend, and count as Objective does.
Task<std::vector<std::string>> NameSoftClauses(const Theory& theory, const Objective& objective,
                                               std::span<const uint32_t> helpers, Meter& meter) {
  std::vector<std::string> names;
  names.reserve(helpers.size());
  for (const uint32_t helper : helpers) {
    names.push_back(ClauseAsText(theory, theory.names, objective.soft_clauses()[helper]));
  }
  if (theory.network) co_return names;
  const Origins origins = OriginsOf(theory);
  std::vector<uint32_t> numbers;
  uint32_t helper = 0;
  for (const OriginList::Run& run : origins.soft.runs()) {
    for (uint32_t i = 0; i < run.count && run.first.part == Origin::Part::kSoftClause; ++i) {
      const uint32_t index = run.first.index + i;
      if (theory.soft_clauses[index].size() < 2 || theory.soft_weights[index] == 0) continue;
      if (std::ranges::binary_search(helpers, helper++)) numbers.push_back(run[i].number);
    }
  }
  meter.Charge(theory.soft_clauses.size());
  if (numbers.size() != names.size()) co_return names;
  const std::vector<std::string> lines =
      co_await NamesOfNumbers(theory, origins, /*soft=*/true, numbers, meter);
  for (size_t i = 0; i < lines.size(); ++i) {
    if (!lines[i].empty()) names[i] = lines[i];
  }
  co_return names;
}

// A soft clause of several literals gets a helper, whose clauses must be in the class too.
Task<> FindWrongSoftClauses(const Situation& situation, const Objective& objective,
                            CostObstacle& obstacle) {
  if (objective.soft_clauses().empty()) co_return;
  const Formula& formula = situation.formula();
  const Var first_helper = situation.theory().formula.num_vars;
  const std::vector<Breach> breaches =
      co_await FindBreaches(formula, obstacle.which, situation.meter());
  std::vector<uint32_t> helpers;
  for (const Breach breach : breaches) {
    if (breach >= formula.clauses.size()) break;
    const Var last = formula.clauses[breach].back().var();
    if (last >= first_helper && (helpers.empty() || helpers.back() != last - first_helper)) {
      helpers.push_back(last - first_helper);
    }
  }
  const size_t count = helpers.size();
  if (count == 0) co_return;
  helpers.resize(std::min(count, kMostCostsShown));
  const std::vector<std::string> names =
      co_await NameSoftClauses(situation.theory(), objective, helpers, situation.meter());
  obstacle.soft_clauses = absl::StrCat(Counted(count, "soft clause"), count == 1 ? " is" : " are",
                                       " not: ", Listed(names, count));
}

}  // namespace

Task<CostObstacles> FindCostObstacles(const Subject& subject, const Query& query, bool descending,
                                      const EngineLimits& limits, Meter& meter) {
  const Ranking ranking{.descending = descending};
  const Objective objective =
      co_await Objective::Of(subject.theory(), query.columns, ranking, meter);
  Situation situation(subject, query, limits, meter);
  co_await situation.Prepare(objective.soft_clauses());
  const Assignment fixed = FixedBy(situation.formula());
  CostObstacles obstacles(3);
  obstacles[0].which = Class::kHorn;
  obstacles[1].which = Class::kDualHorn;
  obstacles[2].which = Class::kWidthTwoAffine;
  FindWrongSigns(subject.theory(), objective, fixed, /*better=*/true, obstacles[0]);
  FindWrongSigns(subject.theory(), objective, fixed, /*better=*/false, obstacles[1]);
  meter.Charge(2 * objective.charges().size());
  for (CostObstacle& obstacle : obstacles) {
    co_await FindWrongSoftClauses(situation, objective, obstacle);
  }
  co_return obstacles;
}

}  // namespace modelstream
