#include "server/enumerate/minimal/single.h"

#include <memory>
#include <utility>

#include "server/enumerate/minimal/completions.h"
#include "server/solving/gauss.h"
#include "server/solving/oracle.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Holds a model of a formula and of a growing set of literals.
class ModelFinder {
 public:
  virtual ~ModelFinder() = default;

  // Call it first. If there is no model, call nothing else.
  virtual Task<bool> Start() = 0;
  // Adds the literal if that leaves a model.
  virtual Task<bool> Try(Lit lit) = 0;
  // Adds a literal of the model, which stays as it is.
  virtual void Keep(Lit lit) = 0;
  virtual bool is_true(Lit lit) const = 0;
};

class PropagatingFinder final : public ModelFinder {
 public:
  PropagatingFinder(const Formula& formula, const PropagationTest& test, Meter& meter)
      : propagator_(formula, meter),
        satisfiable_(test.safe_values && !propagator_.refuted()),
        safe_values_(test.safe_values.value_or(std::vector<bool>())) {}

  Task<bool> Start() override { co_return satisfiable_; }
  Task<bool> Try(Lit lit) override { co_return propagator_.Assume(lit); }
  void Keep(Lit lit) override { propagator_.Assume(lit); }
  bool is_true(Lit lit) const override {
    const Assignment& fixed = propagator_.assignment();
    return fixed.has(lit.var()) ? fixed.is_true(lit) : safe_values_[lit.var()] == lit.positive();
  }

 private:
  Propagator propagator_;
  const bool satisfiable_;
  const std::vector<bool> safe_values_;
};

class BranchingFinder final : public ModelFinder {
 public:
  BranchingFinder(const Formula& formula, const SearchTree& tree, Meter& meter)
      : up_(tree.up),
        meter_(meter),
        clauses_(formula),
        propagator_(*clauses_, meter),
        leaves_(*clauses_, tree, Order::kCurrent, propagator_, meter),
        raised_(formula.num_vars) {}

  Task<bool> Start() override {
    if (propagator_.refuted()) co_return false;
    co_return co_await Search();
  }
  Task<bool> Try(Lit lit) override {
    const size_t before = propagator_.assignment().size();
    if (!propagator_.Assume(lit)) co_return false;
    const bool found = co_await Search();
    if (!found) propagator_.UndoTo(before);
    co_return found;
  }
  void Keep(Lit lit) override { propagator_.Assume(lit); }
  bool is_true(Lit lit) const override { return raised_[lit.var()] == (lit.positive() == up_); }

 private:
  Task<bool> Search() {
    const bool found = co_await leaves_.Next();
    if (found) {
      meter_.Charge(raised_.size());
      for (Var var = 0; var < raised_.size(); ++var)
        raised_[var] = propagator_.assignment().is_true(Lit(var, up_));
    }
    leaves_.Rewind();
    co_return found;
  }

  const bool up_;
  Meter& meter_;
  const Clausal clauses_;
  Propagator propagator_;
  Leaves leaves_;
  std::vector<bool> raised_;
};

class OracleFinder final : public ModelFinder {
 public:
  OracleFinder(const Formula& formula, Meter& meter) : formula_(formula), oracle_(meter) {}

  Task<bool> Start() override {
    co_await oracle_.Load(formula_);
    const Oracle::Question anything;
    const Answer answer = co_await oracle_.Solve(anything);
    co_return answer == Answer::kSatisfiable;
  }
  Task<bool> Try(Lit lit) override {
    const Oracle::Question question{.assumptions = std::span(&lit, 1)};
    const Answer answer = co_await oracle_.Solve(question);
    if (answer == Answer::kSatisfiable) Keep(lit);
    co_return answer == Answer::kSatisfiable;
  }
  void Keep(Lit lit) override { oracle_.AddClause({lit}); }
  bool is_true(Lit lit) const override { return oracle_.is_true(lit); }

 private:
  const Formula& formula_;
  Oracle oracle_;
};

std::unique_ptr<ModelFinder> NewFinder(const Formula& formula, const ModelTest& test,
                                       Meter& meter) {
  if (const auto* propagation = std::get_if<PropagationTest>(&test))
    return std::make_unique<PropagatingFinder>(formula, *propagation, meter);
  if (const auto* tree = std::get_if<SearchTree>(&test))
    return std::make_unique<BranchingFinder>(formula, *tree, meter);
  return std::make_unique<OracleFinder>(formula, meter);
}

// Nothing if there is no model.
using OneRow = Task<absl::StatusOr<std::optional<Row>>>;

OneRow LowerInTurn(Problem problem, const Minimality& goal, Lowering lowering,
                   const ModelTest& test) {
  const Formula confined = co_await Simplify(problem.formula, goal.containing, problem.meter);
  const std::unique_ptr<ModelFinder> finder = NewFinder(confined, test, problem.meter);
  const bool satisfiable = co_await finder->Start();
  if (!satisfiable) co_return std::nullopt;

  const bool shrinks = lowering == Lowering::kShrink;
  problem.meter.Charge(2 * (goal.given.size() + goal.over.size()) + problem.columns.size());
  if (shrinks) {
    for (const Var var : goal.given) finder->Keep(Lit(var, finder->is_true(Lit(var, true))));
    for (const Var var : goal.over) {
      if (!finder->is_true(goal.Raised(var))) finder->Keep(~goal.Raised(var));
    }
  }
  std::vector<Var> turns = shrinks ? std::vector<Var>() : goal.given;
  turns.insert(turns.end(), goal.over.begin(), goal.over.end());
  for (const Var var : turns) {
    const Lit lowered = ~goal.Raised(var);
    if (shrinks && finder->is_true(lowered)) {
      finder->Keep(lowered);
      continue;
    }
    co_await problem.meter.Checkpoint();
    const bool has_model = co_await finder->Try(lowered);
    if (!has_model) finder->Keep(~lowered);
  }
  Row row(problem.columns.size());
  for (const Var var : problem.columns.vars())
    row.Set(problem.columns.of(var), finder->is_true(Lit(var, true)));
  co_return row;
}

// The solution over `columns` in which the free ones are lowered.
OneRow LowerFreeColumns(Problem problem, const ListOfLists<Lit>& equations, const Columns& columns,
                        bool lowered) {
  auto solved = co_await SolveEquations(problem.formula.num_vars, equations, columns,
                                        problem.max_bytes, problem.meter);
  CO_ASSIGN_OR_RETURN(std::optional<AffineSpace> space, std::move(solved));
  if (!space) co_return std::nullopt;
  for (const AffineSpace::Direction& direction : space->directions) {
    problem.meter.Charge(direction.columns.size());
    if (space->origin[direction.own] != lowered) Toggle(direction.columns, space->origin.words());
  }
  co_return std::move(space->origin);
}

OneRow LowerByElimination(Problem problem, const Minimality& goal, ListOfLists<Lit> equations) {
  problem.meter.Charge(problem.formula.size());
  for (const Lit lit : goal.containing) equations.Add({lit});
  const Columns compared = ComparedColumns(goal);
  auto lowest = co_await LowerFreeColumns(problem, equations, compared, goal.maximal);
  CO_ASSIGN_OR_RETURN(const std::optional<Row> row, std::move(lowest));
  if (!row || std::ranges::equal(compared.vars(), problem.columns.vars())) co_return row;
  for (const Var var : compared.vars()) equations.Add({Lit(var, (*row)[compared.of(var)])});
  co_return co_await LowerFreeColumns(problem, equations, problem.columns, goal.maximal);
}

// Leaves every minimal row but this one. Each open literal costs whoever finishes the path a start
// of the engine, so it has none that the others imply.
GuidingPath PathAround(Problem problem, const Minimality& goal, const Row& row) {
  const Columns compared = ComparedColumns(goal);
  const Columns& reported = problem.columns;
  const bool shows_compared = std::ranges::includes(reported.vars(), compared.vars());
  std::vector<Lit> lits;
  if (shows_compared) lits = Signature(goal, reported, row.words().data());
  for (const Var var : reported.vars()) {
    if (!shows_compared || !compared.reports(var)) lits.emplace_back(var, row[reported.of(var)]);
  }
  problem.meter.Charge(compared.size() + 2 * reported.size());
  Propagator propagator(problem.formula, problem.meter);
  GuidingPath path;
  for (const Lit lit : lits) {
    if (propagator.assignment().is_true(lit)) continue;
    path.Push(lit);
    propagator.Assume(lit);
  }
  path.Advance();
  return path;
}

}  // namespace

bool CanAssume(const Minimality& goal, Lit lit) {
  return std::ranges::binary_search(goal.given, lit.var()) ||
         (lit != goal.Raised(lit.var()) && std::ranges::binary_search(goal.over, lit.var()));
}

Task<absl::Status> FindOneMinimal(Problem problem, const Minimality& goal, Lowering lowering,
                                  ModelTest test, GuidingPath& path) {
  const auto* affine = std::get_if<EliminationTest>(&test);
  OneRow finding = affine != nullptr ? LowerByElimination(problem, goal, *affine->equations)
                                     : LowerInTurn(problem, goal, lowering, test);
  auto found = co_await finding;
  CO_ASSIGN_OR_RETURN(const std::optional<Row> row, std::move(found));
  if (!row) co_return absl::OkStatus();
  GuidingPath others = PathAround(problem, goal, *row);
  co_await problem.meter.Checkpoint();
  problem.rows.Add(*row);
  path = std::move(others);
  if (path.exhausted()) co_return absl::OkStatus();
  // To return now would say that no row is left.
  co_await Pause();
  co_return absl::InternalError("an engine that finds one row was asked for another");
}

double FindOneMinimalSteps(const Formula& formula, const Minimality& goal, Lowering lowering,
                           const ModelTest& test) {
  const double pass = formula.size() + 1.0;
  const double fixed = 40 * pass + 100;
  if (const auto* affine = std::get_if<EliminationTest>(&test)) {
    const size_t equations = affine->equations->size() + goal.containing.size() + formula.num_vars;
    return fixed + 3 * SolveEquationsSteps(formula.num_vars, equations);
  }
  const size_t tests = goal.over.size() + (lowering == Lowering::kGreedy ? goal.given.size() : 0);
  const auto* tree = std::get_if<SearchTree>(&test);
  if (tree == nullptr) return fixed + 2 * pass * tests;
  // Simplifying under the filter adds a unit clause for each variable at most.
  const Clausal clausal(formula);
  return fixed + (tests + 2) * 6 * LeavesSteps(*clausal, *tree);
}

}  // namespace modelstream
