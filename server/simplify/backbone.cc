#include "server/simplify/backbone.h"

#include <algorithm>
#include <array>
#include <random>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/solving/cdcl.h"

namespace modelstream {
namespace {

// No one question may take more than this share of the budget.
constexpr int64_t kQuestionsPerBudget = 32;

class BackboneSearch {
 public:
  BackboneSearch(Reduction& reduction, int64_t steps, Meter& meter)
      : reduction_(reduction),
        meter_(meter),
        solver_(reduction.formula, meter),
        deadline_(meter.steps() + steps),
        steps_per_question_(steps / kQuestionsPerBudget),
        first_(reduction.formula.num_vars),
        histories_(reduction.formula.num_vars) {
    std::vector<bool> used(reduction.formula.num_vars);
    for (const Lit lit : reduction.formula.clauses.items()) used[lit.var()] = true;
    for (Var var = 0; var < used.size(); ++var) {
      if (used[var]) vars_.push_back(var);
    }
    scope_ = vars_;
  }

  Task<> Run() {
    if (solver_.refuted()) co_return reduction_.Refute();
    const Answer answer = co_await Ask(std::span<const Lit>());
    if (answer == Answer::kUnsatisfiable) reduction_.Refute();
    if (answer != Answer::kSatisfiable) co_return;
    co_await FindUnits();
    co_await FindPairs();
  }

 private:
  bool in_time() const { return meter_.steps() < deadline_; }

  Task<> FindUnits() {
    for (const Var var : vars_) {
      if (!in_time()) break;
      if (histories_[var] != 0) continue;
      const std::array denial = {~first_[var]};
      const Answer answer = co_await Ask(denial);
      if (answer == Answer::kUnsatisfiable) reduction_.formula.clauses.Add({first_[var]});
    }
  }

  Task<> FindPairs() {
    absl::flat_hash_map<uint64_t, Var> leaders;  // by history
    int64_t models_seen = -1;
    for (size_t i = 0; i < vars_.size() && in_time();) {
      if (std::exchange(models_seen, models_) != models_) {
        leaders.clear();
        for (const Var var : std::span(vars_).first(i)) leaders.emplace(histories_[var], var);
        meter_.Charge(4 * i);
      }
      const Var var = vars_[i];
      const Lit a = first_[leaders.emplace(histories_[var], var).first->second];
      const Lit b = first_[var];
      bool equal = a != b && histories_[var] != 0;
      for (const std::array<Lit, 2>& denial : {std::array{a, ~b}, std::array{~a, b}}) {
        if (!equal) break;
        const Answer answer = co_await Ask(denial);
        equal = answer == Answer::kUnsatisfiable;
      }
      if (equal) {
        reduction_.formula.clauses.Add({~a, b});
        reduction_.formula.clauses.Add({a, ~b});
      }
      // After a new model, the variable may still equal another.
      if (models_seen == models_) ++i;
    }
  }

  // Whether some model has these literals. One that is found extends the histories.
  Task<Answer> Ask(std::span<const Lit> lits) {
    co_await meter_.Checkpoint();
    Answer answer = Answer::kUnsatisfiable;
    if (std::ranges::all_of(lits, [&](Lit lit) { return solver_.Decide(lit); })) {
      Diversify();
      answer = co_await solver_.Search(scope_, meter_.steps() + steps_per_question_);
    }
    if (answer == Answer::kSatisfiable) {
      const uint64_t stamp = random_();
      for (const Var var : vars_) {
        if (models_ == 0) first_[var] = Lit(var, solver_.assignment().is_true(Lit(var, true)));
        if (solver_.assignment().is_false(first_[var])) histories_[var] += stamp;
      }
      ++models_;
      meter_.Charge(vars_.size());
    }
    solver_.Backtrack(0);
    co_return answer;
  }

  // The less a model is like those before it, the more it rules out.
  void Diversify() {
    if (models_ == 0) return;
    for (size_t i = 0; i < scope_.size(); ++i) {
      const uint64_t bits = random_();
      const Var var = scope_[i];
      solver_.Prefer(histories_[var] == 0 ? ~first_[var] : Lit(var, (bits >> 63) != 0));
      std::swap(scope_[i], scope_[static_cast<uint32_t>(bits) * (i + 1) >> 32]);
    }
    meter_.Charge(2 * scope_.size());
  }

  Reduction& reduction_;
  Meter& meter_;
  Cdcl solver_;
  const int64_t deadline_;
  const int64_t steps_per_question_;
  std::vector<Var> vars_;   // those in some clause
  std::vector<Var> scope_;  // the same, in the order that the solver tries them
  std::vector<Lit> first_;  // by variable: its literal in the first model
  // By variable: a hash of the set of models that lack that literal, which is 0 if none does.
  std::vector<uint64_t> histories_;
  int64_t models_ = 0;
  std::mt19937_64 random_;
};

}  // namespace

Task<> AddBackbone(Reduction& reduction, int64_t steps, Meter& meter) {
  BackboneSearch search(reduction, steps, meter);
  co_await search.Run();
}

}  // namespace modelstream
