#include "server/enumerate/minimal/minimizer.h"

#include <algorithm>

#include "server/solving/simplify.h"
#include "server/solving/totalizer.h"
#include "server/work/out_of_memory.h"

namespace modelstream {

Task<absl::StatusOr<Formula>> WithSizeBound(Problem problem, const Minimality& goal) {
  // For each variable and each count, two clauses here and in the oracle.
  constexpr int64_t kCounterBytes = 200;
  Formula bounded = WithoutXors(problem.formula);
  const int64_t variables = std::ssize(goal.over);
  if (!goal.max_size || *goal.max_size >= variables) co_return bounded;
  if (variables * *goal.max_size > problem.max_bytes / kCounterBytes) {
    co_return OutOfMemory("the counter for the greatest size", problem.max_bytes);
  }
  std::vector<Lit> raised;
  raised.reserve(variables);
  for (const Var var : goal.over) raised.push_back(goal.Raised(var));
  Totalizer counter(raised);
  for (int64_t count = 1; count <= *goal.max_size; ++count) {
    counter.AtLeast(count, bounded);
    problem.meter.Charge(20 * variables);
    co_await problem.meter.Checkpoint();
  }
  const Lit too_many = counter.AtLeast(*goal.max_size + 1, bounded);
  bounded.clauses.Add({~too_many});
  co_return bounded;
}

Task<> Minimizer::Load(const Formula& formula) {
  co_await oracle_.Load(formula);
  for (const Var var : goal_.over) oracle_.Prefer(~goal_.Raised(var));
}

Task<bool> Minimizer::Find(std::span<const Lit> assumptions) {
  Oracle::Question question{.assumptions = assumptions};
  Answer answer = co_await oracle_.Solve(question);
  if (answer != Answer::kSatisfiable) co_return false;
  while (answer == Answer::kSatisfiable) {
    kept_.clear();
    lowerings_.clear();
    for (const Var var : goal_.given) kept_.emplace_back(var, oracle_.is_true(Lit(var, true)));
    for (const Var var : goal_.over) {
      const Lit raised = goal_.Raised(var);
      (oracle_.is_true(raised) ? lowerings_ : kept_).push_back(~raised);
    }
    meter_.Charge(kept_.size() + lowerings_.size());
    if (lowerings_.empty()) break;
    question = {.assumptions = kept_, .constraint = lowerings_};
    answer = co_await oracle_.Solve(question);
  }
  co_return true;
}

std::vector<Lit> Minimizer::Values() const {
  std::vector<Lit> values = kept_;
  for (const Lit lit : lowerings_) values.push_back(~lit);
  return values;
}

bool Minimizer::Has(std::span<const Lit> lits) const {
  return std::ranges::all_of(lits, [&](Lit lit) { return oracle_.is_true(lit); });
}

Penalty Minimizer::PenaltyUnder(std::span<const Charge> charges) const {
  Penalty penalty = 0;
  for (const Charge& charge : charges) penalty += oracle_.is_true(charge.lit) ? charge.penalty : 0;
  return penalty;
}

std::vector<Lit> Minimizer::Escape() const {
  std::vector<Lit> clause = lowerings_;
  for (size_t i = 0; i < goal_.given.size(); ++i) clause.push_back(~kept_[i]);
  return clause;
}

}  // namespace modelstream
