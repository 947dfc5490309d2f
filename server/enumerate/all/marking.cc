#include "server/enumerate/all/marking.h"

#include <utility>

#include "server/solving/oracle.h"
#include "server/solving/propagator.h"

namespace modelstream {
namespace {

// The path with its unit propagation, which is kept from one question to the next. A variable that
// propagation fixes needs no mark, and a literal that it refutes needs no further question.
class Marks {
 public:
  Marks(Problem problem, GuidingPath& path)
      : problem_(problem),
        path_(path),
        propagator_(problem.formula, problem.meter),
        unassigned_(problem.columns.vars().rbegin(), problem.columns.vars().rend()),
        row_(problem.rows.num_columns()) {
    if (propagator_.refuted()) path.AdvancePast(0);
  }

  // Propagates the path after an Advance. On a conflict, advances it again and returns false.
  bool Follow() {
    if (path_.unchanged() < trail_sizes_.size()) UndoFrom(path_.unchanged());
    while (trail_sizes_.size() < path_.size()) {
      if (!Assume(path_.lits()[trail_sizes_.size()])) {
        path_.AdvancePast(trail_sizes_.size() + 1);
        return false;
      }
    }
    return true;
  }

  // Extends the path to one row, sends that, and advances. `choose(var)` gives a literal of a model
  // in the path's region that settles the variable.
  template <typename Choose>
  void Send(const Choose& choose) {
    const Assignment& assignment = propagator_.assignment();
    problem_.meter.Charge(unassigned_.size());
    for (; !unassigned_.empty(); unassigned_.pop_back()) {
      if (assignment.has(unassigned_.back())) continue;
      path_.Push(choose(unassigned_.back()));
      [[maybe_unused]] const bool consistent = Assume(path_.lits().back());
      assert(consistent && assignment.has(unassigned_.back()));
    }
    row_.Set(assignment.trail().subspan(written_), problem_.columns);
    written_ = assignment.size();
    problem_.rows.Add(row_);
    path_.Advance();
  }

  // Whether the literal holds without a conflict, and fixes many more variables.
  bool ReachesFar(Lit lit) {
    constexpr size_t kMany = 16;
    const size_t before = propagator_.assignment().size();
    if (!propagator_.Assume(lit)) return false;
    const size_t fixed = propagator_.assignment().size() - before;
    propagator_.UndoTo(before);
    return fixed > kMany;
  }

 private:
  bool Assume(Lit lit) {
    const size_t before = propagator_.assignment().size();
    problem_.meter.Charge(1);
    if (!propagator_.Assume(lit)) return false;
    trail_sizes_.push_back(before);
    return true;
  }

  void UndoFrom(size_t depth) {
    const size_t size = trail_sizes_[depth];
    // Variables assigned since the last row have never left the stack.
    const auto undone = propagator_.assignment().trail().first(written_);
    for (; written_ > size; --written_) {
      const Var var = undone[written_ - 1].var();
      if (problem_.columns.reports(var)) unassigned_.push_back(var);
    }
    propagator_.UndoTo(size);
    trail_sizes_.resize(depth);
  }

  const Problem problem_;
  GuidingPath& path_;
  Propagator propagator_;
  std::vector<size_t> trail_sizes_;  // before each literal of the path
  std::vector<Var> unassigned_;      // a stack with at least the unassigned reported variables
  Row row_;
  size_t written_ = 0;  // how much of the trail the row shows
};

}  // namespace

Task<> MarkWhile(Problem problem, std::optional<std::vector<bool>> safe_values, GuidingPath& path,
                 std::function<Task<bool>()> go_on) {
  Marks marks(problem, path);
  if (!safe_values) path.AdvancePast(0);
  while (!path.exhausted()) {
    co_await problem.meter.Checkpoint();
    if (!marks.Follow()) continue;
    marks.Send([&](Var var) {
      const Lit safe(var, (*safe_values)[var]);
      return marks.ReachesFar(~safe) ? ~safe : safe;
    });
    if (path.exhausted()) break;
    const bool goes_on = co_await go_on();
    if (!goes_on) co_return;
  }
}

Task<absl::Status> MarkByPropagation(Problem problem, std::optional<std::vector<bool>> safe_values,
                                     GuidingPath& path) {
  Marks marks(problem, path);
  if (!safe_values) path.AdvancePast(0);
  while (!path.exhausted()) {
    co_await problem.meter.Checkpoint();
    if (marks.Follow()) marks.Send([&](Var var) { return Lit(var, (*safe_values)[var]); });
  }
  co_return absl::OkStatus();
}

double MarkByPropagationDelay(const Formula& formula, const Columns& columns) {
  return (2.0 * columns.size() + 10) * (formula.size() + 1.0);
}

Task<absl::Status> MarkByOracle(Problem problem, const std::optional<Encoding>& encoding,
                                GuidingPath& path) {
  Marks marks(problem, path);
  Oracle oracle(problem.meter);
  co_await oracle.Load(problem.formula);
  const auto choose = [&](Var var) {
    if (!encoding || encoding->two_valued(encoding->owner(var)) ||
        encoding->binary(encoding->owner(var)))
      return Lit(var, oracle.is_true(Lit(var, true)));
    Var value = encoding->begin(encoding->owner(var));
    while (!oracle.is_true(Lit(value, true))) ++value;
    return Lit(value, true);
  };
  while (!path.exhausted()) {
    co_await problem.meter.Checkpoint();
    if (!marks.Follow()) continue;
    const Oracle::Question question{.assumptions = path.lits()};
    const Answer answer = co_await oracle.Solve(question);
    if (answer == Answer::kSatisfiable) {
      marks.Send(choose);
      continue;
    }
    // What comes after the core's last literal is not to blame.
    size_t size = path.size();
    while (size > 0 && (oracle.core().empty() || path.lits()[size - 1] != oracle.core().back()))
      --size;
    path.AdvancePast(size);
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
