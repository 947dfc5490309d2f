#include "server/circuit/top_down/search.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "server/circuit/piece_compiler.h"
#include "server/circuit/top_down/branching.h"
#include "server/circuit/top_down/component_cache.h"
#include "server/circuit/top_down/outputs.h"

namespace modelstream {
namespace {

// The frames of the two calls that each level of the search takes.
constexpr int64_t kBytesPerLevel = 800;

// What the searches of one formula share.
struct Workspace {
  Workspace(const Formula& clauses, const std::vector<Role>& roles, bool decide_defined,
            Cdcl& solver, Meter& meter)
      : clauses(clauses),
        solver(solver),
        meter(meter),
        shown(AtLeast(Role::kShown, roles)),
        splitter(clauses, meter),
        branching(shown, AtLeast(decide_defined ? Role::kDefined : Role::kShown, roles)),
        witness(clauses.num_vars) {}

  // Lets the splitter drop what hidden variables can always satisfy.
  Task<> Hide() {
    std::vector<bool> hidden(clauses.num_vars);
    for (const Lit lit : clauses.clauses.items()) hidden[lit.var()] = !shown[lit.var()];
    if (std::ranges::count(hidden, true) == 0) co_return;
    const Gates gates = co_await FindGates(clauses, hidden, meter);
    GateClosure closure(gates, clauses.num_vars, meter);
    std::vector<bool> is_output(clauses.num_vars);
    for (const Lit output : gates.outputs) is_output[output.var()] = true;
    for (const bool outputs : {false, true}) {
      for (Var var = 0; var < clauses.num_vars; ++var) {
        if (is_output[var] == outputs) closure.Add(var);
      }
    }
    splitter.Hide(hidden, gates, closure.used());
  }

  const Formula& clauses;
  Cdcl& solver;
  Meter& meter;
  const std::vector<bool> shown;
  Splitter splitter;
  Branching branching;
  std::vector<bool> witness;  // a model of each component that is waiting to be compiled
};

template <typename Output>
class TopDown {
 public:
  using Value = typename Output::Value;

  TopDown(Workspace& space, Output& output, Budget budget, int64_t cache_bytes)
      : space_(space),
        solver_(space.solver),
        meter_(space.meter),
        output_(output),
        deadline_(meter_.steps() + budget.steps),
        max_bytes_(budget.bytes),
        held_(meter_),
        cache_(cache_bytes) {}

  // Absent if there is no row. Means nothing after giving up. `scope` is ascending.
  Task<std::optional<Value>> Run(std::span<const Var> scope) {
    const std::vector<uint32_t> clauses = space_.splitter.ClausesOf(scope);
    const Component whole{scope, clauses};
    co_return co_await Remainder(whole, /*witnessed=*/false);
  }

  bool given_up() const { return given_up_; }

 private:
  // The rows of a component under the current assignment, or nothing if it has none. `witnessed`
  // says that the witness extends that assignment to a model.
  Task<std::optional<Value>> Remainder(Component whole, bool witnessed) {
    if (depth_ == splits_.size()) {
      splits_.emplace_back();
      stack_bytes_ += kBytesPerLevel;
    }
    Components& split = splits_[depth_];
    Split(whole, split);
    if (!witnessed) {
      if (Recall(split)) {
        Open(whole);
        for (const Value& value : recalled_) output_.Add(value);
        co_return Close(split);
      }
      const size_t assigned = solver_.assignment().size();
      const uint32_t level = solver_.level();
      const Answer answer = co_await solver_.Search(whole.vars, deadline_);
      if (answer == Answer::kSatisfiable) NoteWitness(whole.vars);
      solver_.Backtrack(level);
      given_up_ |= answer == Answer::kUnknown;
      if (answer != Answer::kSatisfiable) co_return std::nullopt;
      if (solver_.assignment().size() > assigned) Split(whole, split);
    }

    Open(whole);
    ++depth_;
    for (const Components::Part& part : split.parts) {
      if (const Value* known = cache_.Find(part.key)) {
        output_.Add(*known);
        continue;
      }
      const std::span<const Var> vars = part.component.vars;
      const std::optional<Var> var =
          space_.branching.Choose(vars, space_.splitter, solver_.activity());
      meter_.Charge(vars.size());
      if (!var) continue;
      if (OverBudget()) break;
      co_await meter_.Checkpoint();
      Value value = co_await Branch(part.component, *var);
      output_.Add(value);
      cache_.Add(part.key, std::move(value));
    }
    --depth_;
    co_return Close(split);
  }

  Task<Value> Branch(Component component, Var var) {
    meter_.Charge(100);
    const uint32_t level = solver_.level();
    const Lit witnessed(var, space_.witness[var]);
    std::optional<Value> branches[2];

    [[maybe_unused]] const bool consistent = solver_.Decide(witnessed);
    assert(consistent);
    branches[witnessed.positive() ? 1 : 0] = co_await Remainder(component, /*witnessed=*/true);
    solver_.Backtrack(level);

    if (!given_up_ && solver_.Decide(~witnessed)) {
      branches[witnessed.positive() ? 0 : 1] = co_await Remainder(component, /*witnessed=*/false);
    }
    solver_.Backtrack(level);
    co_return output_.Either(var, branches[0], branches[1]);
  }

  void Split(const Component& whole, Components& split) {
    stack_bytes_ -= split.bytes();
    space_.splitter.Split(whole, solver_.assignment(), split);
    stack_bytes_ += split.bytes();
  }

  // Whether every part is in the cache, and so has rows.
  bool Recall(const Components& split) {
    recalled_.clear();
    for (const Components::Part& part : split.parts) {
      const Value* const known = cache_.Find(part.key);
      if (known == nullptr) return false;
      recalled_.push_back(*known);
    }
    return true;
  }

  void NoteWitness(std::span<const Var> vars) {
    for (const Var var : vars) space_.witness[var] = solver_.assignment().is_true(Lit(var, true));
  }

  void Open(const Component& whole) {
    const Assignment& assignment = solver_.assignment();
    output_.Open();
    for (const Var var : whole.vars) {
      if (assignment.has(var) && space_.shown[var]) {
        output_.AddValue(Lit(var, assignment.is_true(Lit(var, true))));
      }
    }
  }

  // Free variables go last, as the last children change fastest in a walk, and these are the
  // cheapest to change.
  Value Close(const Components& split) {
    for (const Var var : split.free) {
      if (space_.shown[var]) output_.AddFree(var);
    }
    return output_.Close();
  }

  bool OverBudget() {
    const int64_t bytes = output_.bytes() + cache_.bytes() + stack_bytes_;
    held_.Set(bytes);
    given_up_ |= meter_.steps() > deadline_ || bytes > max_bytes_;
    return given_up_;
  }

  Workspace& space_;
  Cdcl& solver_;
  Meter& meter_;
  Output& output_;
  const int64_t deadline_;
  const int64_t max_bytes_;
  Holding held_;
  ComponentCache<Value> cache_;
  std::vector<Value> recalled_;
  std::deque<Components> splits_;  // one for each depth, so that their memory is reused
  size_t depth_ = 0;
  int64_t stack_bytes_ = 0;
  bool given_up_ = false;
};

// Absent if there is no row.
template <typename Output>
Task<std::optional<typename Output::Value>> SearchAll(const Reduction& reduction,
                                                      TopDownOptions options, Output& output,
                                                      Meter& meter) {
  const Formula& clauses = reduction.formula;
  Cdcl solver(clauses, meter);
  if (solver.refuted()) co_return std::nullopt;
  co_await meter.Checkpoint();
  Workspace space(clauses, reduction.roles, options.decide_defined, solver, meter);
  co_await space.Hide();
  if (options.decomposition_steps == 0) {
    space.branching.FollowNumbering();
  } else {
    co_await space.branching.FollowTreeDecomposition(clauses, options.decomposition_steps, meter);
  }
  std::vector<Var> scope;
  for (Var var = 0; var < clauses.num_vars; ++var) {
    if (reduction.roles[var] != Role::kGone) scope.push_back(var);
  }
  TopDown<Output> search(space, output, {INT64_MAX / 2, INT64_MAX}, options.cache_bytes);
  co_return co_await search.Run(scope);
}

class TopDownPieces final : public PieceCompiler {
 public:
  TopDownPieces(const Formula& clauses, const Columns& columns, Cdcl& solver, Meter& meter)
      : columns_(columns),
        space_(clauses, RolesOf(clauses.num_vars, columns), /*decide_defined=*/false, solver,
               meter) {}

  Task<std::optional<Circuit>> CompileRest(std::vector<Var> scope, Budget budget) override {
    if (!std::exchange(prepared_, true)) co_await space_.Hide();
    std::ranges::sort(scope);
    CircuitOutput output(space_.clauses.num_vars, columns_, {});
    TopDown<CircuitOutput> search(space_, output, budget, budget.bytes / 2);
    const std::optional<Product> root = co_await search.Run(scope);
    if (search.given_up()) co_return std::nullopt;
    co_return std::move(output).Finish(root);
  }

 private:
  const Columns& columns_;
  Workspace space_;
  bool prepared_ = false;
};

}  // namespace

Task<Circuit> CompileTopDown(const Reduction& reduction, const Columns& columns,
                             TopDownOptions options, Meter& meter) {
  CircuitOutput output(reduction.formula.num_vars, columns, reduction.copies);
  std::optional<Product> root = co_await SearchAll(reduction, options, output, meter);
  if (root) {
    output.Open();
    for (const Lit lit : reduction.fixed) output.AddValue(lit);
    output.Add(*root);
    root = output.Close();
  }
  co_return std::move(output).Finish(root);
}

Task<mpz_class> CountTopDown(const Reduction& reduction, TopDownOptions options, Meter& meter) {
  CountOutput output(meter);
  const std::optional<mpz_class> count = co_await SearchAll(reduction, options, output, meter);
  co_return count.value_or(0);
}

std::unique_ptr<PieceCompiler> NewPieceCompiler(const Formula& clauses, const Columns& columns,
                                                Cdcl& solver, Meter& meter) {
  return std::make_unique<TopDownPieces>(clauses, columns, solver, meter);
}

}  // namespace modelstream
