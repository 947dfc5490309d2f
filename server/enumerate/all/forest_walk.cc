#include "server/enumerate/all/forest_walk.h"

#include <vector>

namespace modelstream {
namespace {

class ForestWalker {
 public:
  ForestWalker(Problem problem, const ForestSupport& support, GuidingPath& path)
      : problem_(problem),
        support_(support),
        forest_(support.forest()),
        path_(path),
        makes_cubes_(problem.rows.num_columns() > problem.columns.size()),
        row_(problem.rows.num_columns()),
        values_(forest_.variables.size()) {
    for (Var var = 0; var < values_.size(); ++var) Write(var, support.live(var)[0]);
    for (uint32_t i = 0; i < forest_.factors.size(); ++i) {
      const ConstraintForest::Factor& factor = forest_.factors[i];
      if (!factor.has_parent && factor.has_children()) ready_.push_back(support.Enter(i, 0));
    }
    problem.meter.Charge(2 * (values_.size() + forest_.factors.size()) + row_.words().size());
  }

  // Works until the turn is over. Returns whether there are more rows.
  bool Fill() {
    do {
      if (!ready_.empty()) {
        Examine();
      } else if (pending_ != kNone) {
        Decide();
      } else {
        problem_.rows.Add(row_);
        path_.Advance();
        if (decisions_.empty()) return false;
        Turn();
      }
    } while (!problem_.meter.turn_over());
    return true;
  }

 private:
  using Option = ForestSupport::Option;
  using Options = ForestSupport::Options;

  static constexpr uint32_t kNone = UINT32_MAX;

  // A variable with two options or more. Those still to be decided make a list, whose tail stays
  // as it is for as long as a decision may come back to it.
  struct Choice {
    Option first;
    Option second;
    Options more;
    uint32_t next;
  };
  // One that has an option left, and so an open literal on the path.
  struct Decision {
    Option upcoming;
    Options more;
    uint32_t pending;
    size_t num_choices;
  };

  Var VarOf(const Options& options) const {
    return forest_.factors[options.factor].table.scope()[options.place];
  }

  void Examine() {
    Options options = ready_.back();
    ready_.pop_back();
    const std::optional<Option> first = support_.Next(options);
    assert(first.has_value());
    const std::optional<Option> second = support_.Next(options);
    const bool is_free = makes_cubes_ && second && LeadsToSameRows(options, *first, *second);
    if (makes_cubes_) {
      const Column column = problem_.columns.of(forest_.variables[VarOf(options)].begin);
      row_.Set(CubeHalf(problem_.columns.size()) + column, is_free);
    }
    if (!second || is_free) return Set(options, *first);
    choices_.push_back({*first, *second, options, pending_});
    pending_ = choices_.size() - 1;
  }

  bool LeadsToSameRows(const Options& options, const Option& first, const Option& second) const {
    const ConstraintForest::Factor& factor = forest_.factors[options.factor];
    const Var var = VarOf(options);
    if (!forest_.variables[var].two_valued() || !forest_.below[var].empty()) return false;
    return options.place + 1 == factor.arity() ||
           (!factor.odd && first.prefix.tuples.empty() && second.prefix.tuples.empty());
  }

  void Decide() {
    const Choice& choice = choices_[pending_];
    pending_ = choice.next;
    decisions_.push_back({choice.second, choice.more, pending_, choices_.size()});
    path_.Push(forest_.variables[VarOf(choice.more)].LitOf(choice.first.value));
    Set(choice.more, choice.first);
  }

  // Moves the last decision on. The path has just ruled out its value.
  void Turn() {
    Decision& decision = decisions_.back();
    const Option option = decision.upcoming;
    pending_ = decision.pending;
    choices_.resize(decision.num_choices);
    Set(decision.more, option);
    if (const std::optional<Option> next = support_.Next(decision.more)) {
      decision.upcoming = *next;
      path_.Push(forest_.variables[VarOf(decision.more)].LitOf(option.value));
    } else {
      decisions_.pop_back();
    }
  }

  // Readies the variables that have waited for this one.
  void Set(const Options& at, const Option& option) {
    const Var var = VarOf(at);
    problem_.meter.Charge(4);
    Write(var, option.value);
    if (at.place + 1 < forest_.factors[at.factor].arity()) {
      ready_.push_back({at.factor, at.place + 1, option.prefix});
    }
    for (const uint32_t factor : forest_.below[var]) {
      ready_.push_back(support_.Enter(factor, option.value));
    }
  }

  void Write(Var var, ValueIndex value) {
    const Csp::Variable& variable = forest_.variables[var];
    const Column begin = problem_.columns.of(variable.begin);
    if (variable.two_valued()) return row_.Set(begin, value == 1);
    row_.Set(begin + values_[var], false);
    row_.Set(begin + value, true);
    values_[var] = value;
  }

  const Problem problem_;
  const ForestSupport& support_;
  const ConstraintForest& forest_;
  GuidingPath& path_;
  const bool makes_cubes_;
  Row row_;
  std::vector<ValueIndex> values_;  // in the row, of the variables with a column for each value
  std::vector<Options> ready_;      // variables whose options are not yet known
  std::vector<Choice> choices_;
  uint32_t pending_ = kNone;  // the head of a list in choices_
  std::vector<Decision> decisions_;
};

}  // namespace

Task<> WalkForest(Problem problem, const ForestSupport& support, GuidingPath& path) {
  ForestWalker walker(problem, support, path);
  co_await problem.meter.Checkpoint();
  while (walker.Fill()) co_await problem.meter.Checkpoint();
}

double WalkForestDelay(const ConstraintForest& forest) {
  return 8 * ForestSupport::Steps(forest) + 4;
}

}  // namespace modelstream
