#include "server/enumerate/minimal/founded.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "server/enumerate/all/search.h"

namespace modelstream {
namespace {

// Objects to the models that are not minimal.
//
// Below one that is not, there is one that is, and that satisfies all that the search has learned.
// So it differs in one of the search's decisions, and only those need to be tried.
class MinimalityTest final : public Censor {
 public:
  MinimalityTest(const Formula& formula, const Minimality& goal, Meter& meter)
      : formula_(formula),
        goal_(goal),
        meter_(meter),
        solver_(formula, meter),
        minimised_(formula.num_vars),
        places_(formula.num_vars),
        taken_(formula.num_vars) {
    for (const Var var : goal.over) {
      minimised_[var] = true;
      solver_.Prefer(~goal.Raised(var));
    }
    solver_.StopSavingPhases();
    at_stake_ = ListOfLists<uint32_t>::Grouped(formula.num_vars, [&](const auto& add) {
      for (uint32_t id = 0; id < formula.clauses.size(); ++id) {
        for (const Lit lit : formula.clauses[id]) {
          if (IsRaised(lit)) add(lit.var(), id);
        }
      }
    });
    meter.Charge(formula.size());
  }

  Task<bool> Objects(const Cdcl& search, size_t unchanged, std::vector<Lit>& objection) override {
    const Assignment& model = search.assignment();
    Follow(search, unchanged);
    if (doubts_.empty()) co_return false;

    // Most often, the latest decision raised a variable that nothing needs.
    const Lit latest = goal_.Raised(doubts_.back());
    const auto without_it = [&](Lit lit) {
      return model.is_true(lit) != (lit.var() == latest.var());
    };
    if (Satisfies(without_it, latest.var())) {
      objection = Explain(model, without_it, latest.var());
      co_return true;
    }

    AssumeWhatCannotBeLowered(model);
    const uint32_t level = solver_.level();
    meter_.Charge(doubts_.size());
    for (const Var var : doubts_) {
      if (solver_.assignment().is_true(goal_.Raised(var))) continue;
      const bool lowered = co_await Lower(var);
      if (lowered) {
        objection = Explain(
            model, [&](Lit lit) { return solver_.assignment().is_true(lit); }, var);
      }
      solver_.Backtrack(level);
      if (lowered) co_return true;
    }
    co_return false;
  }

  // Once the raised and the given variables have their values, every other model is larger.
  uint32_t DecisiveLevel(const Cdcl& search) const override {
    return std::max(raised_.empty() ? 0 : search.level_of(raised_.back()),
                    given_.empty() ? 0 : search.level_of(given_.back()));
  }

 private:
  bool IsRaised(Lit lit) const { return minimised_[lit.var()] && lit == goal_.Raised(lit.var()); }
  bool IsLowered(Lit lit) const { return IsRaised(~lit); }

  void Follow(const Cdcl& search, size_t unchanged) {
    for (std::vector<Var>* vars : {&given_, &raised_, &doubts_}) {
      while (!vars->empty() && places_[vars->back()] >= unchanged) vars->pop_back();
    }
    assumed_ = std::min(assumed_, unchanged);
    const std::span<const Lit> trail = search.assignment().trail();
    for (size_t place = unchanged; place < trail.size(); ++place) {
      const Lit lit = trail[place];
      places_[lit.var()] = place;
      if (!minimised_[lit.var()]) given_.push_back(lit.var());
      if (!IsRaised(lit)) continue;
      raised_.push_back(lit.var());
      if (search.is_decision(lit.var())) doubts_.push_back(lit.var());
    }
    meter_.Charge(trail.size() - unchanged);
  }

  // In the model's order, so that the levels for its unchanged beginning can stay.
  void AssumeWhatCannotBeLowered(const Assignment& model) {
    while (!level_places_.empty() && level_places_.back() >= assumed_) level_places_.pop_back();
    solver_.Backtrack(level_places_.size());
    meter_.Charge(model.size() - assumed_);
    for (; assumed_ < model.size(); ++assumed_) {
      const Lit lit = model.trail()[assumed_];
      if (IsRaised(lit) || solver_.assignment().is_true(lit)) continue;
      [[maybe_unused]] const bool consistent = solver_.Decide(lit);
      assert(consistent);
      level_places_.push_back(assumed_);
    }
  }

  // Leaves a model in the solver if there is one. Either way, backtrack afterwards.
  Task<bool> Lower(Var var) {
    co_await meter_.Checkpoint();
    if (!solver_.Decide(~goal_.Raised(var))) co_return false;
    meter_.Charge(raised_.size());
    solver_.Ask(raised_);
    Answer answer = solver_.Solve();
    for (; answer == Answer::kUnknown; answer = solver_.Solve()) co_await meter_.Checkpoint();
    co_return answer == Answer::kSatisfiable;
  }

  template <typename Values>
  bool Satisfies(const Values& is_true, Var lowered) const {
    return std::ranges::all_of(at_stake_[lowered], [&](uint32_t id) {
      meter_.Charge(formula_.clauses[id].size());
      return std::ranges::any_of(formula_.clauses[id], is_true);
    });
  }

  // `smaller` is a model below `model`, in which `var` is lowered. An objection that stays near the
  // variable suits circuits, and one that takes in whole subtrees suits feature models.
  template <typename Values>
  std::vector<Lit> Explain(const Assignment& model, const Values& smaller, Var var) {
    const auto differs = [&](Lit lit) { return !model.is_true(lit); };
    std::vector<Lit> near = Prop(model, smaller, var, differs, SIZE_MAX);
    std::vector<Lit> wide = Prop(
        model, smaller, var, [&](Lit lit) { return IsLowered(lit); }, near.size());
    return wide.size() <= near.size() ? wide : near;
  }

  // Gathers a set of variables to lower, from `first` on. Each clause that this puts at stake needs
  // a literal of the smaller model: a lowered one that `joins` the set, or else a prop. Wherever
  // the props hold the whole set can be lowered, so none of it is raised in a minimal model.
  // Returns that clause, or gives up once it is longer than `longest`.
  template <typename Values, typename Joins>
  std::vector<Lit> Prop(const Assignment& model, const Values& smaller, Var first,
                        const Joins& joins, size_t longest) {
    std::vector<Lit> clause = {~goal_.Raised(first)};
    std::vector<Var> set = {first};
    taken_[first] = true;
    for (size_t i = 0; i < set.size() && clause.size() <= longest; ++i) {
      for (const uint32_t id : at_stake_[set[i]]) {
        const std::optional<Lit> lit = Choose(formula_.clauses[id], smaller, joins);
        if (!lit) continue;
        taken_[lit->var()] = true;
        joins(*lit) ? set.push_back(lit->var()) : clause.push_back(~*lit);
      }
    }
    for (const Lit lit : clause) taken_[lit.var()] = false;
    for (const Var var : set) {
      taken_[var] = false;
      // The earlier its literals, the more of the search the clause cuts off.
      if (model.is_true(goal_.Raised(var)) && places_[var] < places_[clause[0].var()]) {
        clause[0] = ~goal_.Raised(var);
      }
    }
    return clause;
  }

  // Nothing if a literal that is already taken satisfies the clause.
  template <typename Values, typename Joins>
  std::optional<Lit> Choose(std::span<const Lit> clause, const Values& smaller,
                            const Joins& joins) const {
    meter_.Charge(clause.size());
    const auto rank = [&](Lit lit) { return std::pair(!joins(lit), places_[lit.var()]); };
    std::optional<Lit> best;
    for (const Lit lit : clause) {
      if (!smaller(lit)) continue;
      if (taken_[lit.var()]) return std::nullopt;
      if (!best || rank(lit) < rank(*best)) best = lit;
    }
    return best;
  }

  const Formula& formula_;
  const Minimality& goal_;
  Meter& meter_;
  Cdcl solver_;
  std::vector<bool> minimised_;
  ListOfLists<uint32_t> at_stake_;  // by variable: the clauses that lowering it could falsify

  // Of the model, with places in its trail.
  std::vector<uint32_t> places_;        // by variable
  std::vector<Var> given_;              // in its order
  std::vector<Var> raised_;             // likewise
  std::vector<Var> doubts_;             // those of them that were decided
  size_t assumed_ = 0;                  // how much of it the solver has been through
  std::vector<uint32_t> level_places_;  // of the solver's decisions

  std::vector<bool> taken_;
};

}  // namespace

Task<absl::Status> ListFoundedModels(Problem problem, const Minimality& goal, GuidingPath& path) {
  MinimalityTest test(problem.formula, goal, problem.meter);
  co_await problem.meter.Checkpoint();
  std::vector<Lit> lowered;
  lowered.reserve(goal.over.size());
  for (const Var var : goal.over) lowered.push_back(~goal.Raised(var));
  path = GuidingPath::Within(goal.containing);
  const SearchOptions options{.hint = lowered, .censor = &test};
  co_return co_await ListBySearch(problem, path, options);
}

}  // namespace modelstream
