#include "server/simplify/definability.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>
#include <utility>

#include "server/simplify/gates.h"
#include "server/solving/oracle.h"

namespace modelstream {
namespace {

constexpr int64_t kFirstConflicts = 100;
constexpr int64_t kMostConflicts = 10'000;

// Two copies of a formula, which are one on the `shared` variables.
class TwoCopies {
 public:
  explicit TwoCopies(Meter& meter) : meter_(meter), oracle_(meter) {}

  Task<> Load(const Formula& formula, const std::vector<bool>& shared) {
    Formula both;
    std::vector<bool> used(formula.num_vars);
    for (const Lit lit : formula.clauses.items()) used[lit.var()] = true;
    // Numbered densely, as each answer costs the oracle a pass over its variables.
    copies_.resize(formula.num_vars);
    for (Var var = 0; var < formula.num_vars; ++var) {
      if (!used[var]) continue;
      copies_[var][0] = both.num_vars++;
      copies_[var][1] = shared[var] ? copies_[var][0] : both.num_vars++;
    }
    std::vector<Lit> lits;
    for (const auto clause : formula.clauses) {
      const bool once = std::ranges::all_of(clause, [&](Lit lit) { return shared[lit.var()]; });
      for (int copy = 0; copy < (once ? 1 : 2); ++copy) {
        lits.clear();
        for (const Lit lit : clause) lits.emplace_back(copies_[lit.var()][copy], lit.positive());
        both.clauses.Add(lits);
      }
    }
    meter_.Charge(both.size());
    co_await oracle_.Load(both);
  }

  // A literal that makes the copies agree on `var`.
  Lit NewAgreement(Var var) {
    const Lit agreement = oracle_.NewLit();
    for (const bool value : {false, true}) {
      oracle_.AddClause({~agreement, Lit(copies_[var][0], value), Lit(copies_[var][1], !value)});
    }
    return agreement;
  }

  void Assert(Lit lit) { oracle_.AddClause({lit}); }

  // Whether the copies can differ on `var`, given these agreements.
  Task<Answer> CanDiffer(Var var, std::vector<Lit> agreements, int64_t max_conflicts) {
    agreements.insert(agreements.end(), {Lit(copies_[var][0], true), Lit(copies_[var][1], false)});
    const Oracle::Question question{.assumptions = agreements, .max_conflicts = max_conflicts};
    co_return co_await oracle_.Solve(question);
  }

  // In the last models found.
  bool Differ(Var var) const {
    return oracle_.is_true(Lit(copies_[var][0], true)) !=
           oracle_.is_true(Lit(copies_[var][1], true));
  }

 private:
  Meter& meter_;
  Oracle oracle_;
  std::vector<std::array<Var, 2>> copies_;  // by variable, if it is in a clause
};

std::vector<uint32_t> CountOccurrences(const Formula& formula) {
  std::vector<uint32_t> counts(formula.num_vars);
  for (const Lit lit : formula.clauses.items()) ++counts[lit.var()];
  return counts;
}

// Each variable that is proved makes the copies agree on more, which helps with the next. So easy
// questions go first, and hard ones are asked again with more conflicts.
Task<> DefineByPadoa(const Formula& formula, const Gates& gates, std::vector<Var> open,
                     GateClosure& closure, int64_t steps, Meter& meter) {
  const int64_t deadline = meter.steps() + steps;
  std::vector<bool> shared(formula.num_vars);
  for (Var var = 0; var < formula.num_vars; ++var) shared[var] = closure.known(var);
  TwoCopies copies(meter);
  co_await copies.Load(formula, shared);
  std::vector<bool> undefined(formula.num_vars);
  for (int64_t conflicts = kFirstConflicts; conflicts <= kMostConflicts; conflicts *= 10) {
    for (const Var var : open) {
      if (meter.steps() > deadline) co_return;
      if (closure.known(var) || undefined[var]) continue;
      const Answer answer = co_await copies.CanDiffer(var, std::vector<Lit>(), conflicts);
      if (answer == Answer::kSatisfiable) {
        for (const Var other : open) undefined[other] = undefined[other] || copies.Differ(other);
      } else if (answer == Answer::kUnsatisfiable) {
        const size_t before = closure.used().size();
        closure.Add(var);
        copies.Assert(copies.NewAgreement(var));
        for (const uint32_t gate : closure.used().subspan(before)) {
          copies.Assert(copies.NewAgreement(gates.outputs[gate].var()));
        }
      }
    }
  }
}

// Tests each of `support`, from the last, against the others that are still shown.
Task<> ShrinkByPadoa(Reduction& reduction, std::vector<Var> support, int64_t steps, Meter& meter) {
  const int64_t deadline = meter.steps() + steps;
  TwoCopies copies(meter);
  const std::vector<bool> none(reduction.formula.num_vars);
  co_await copies.Load(reduction.formula, none);
  std::vector<Lit> agreements;
  agreements.reserve(support.size());
  for (const Var var : support) agreements.push_back(copies.NewAgreement(var));
  for (; !support.empty() && meter.steps() < deadline; support.pop_back()) {
    const Lit agreement = agreements.back();
    agreements.pop_back();
    const Answer answer = co_await copies.CanDiffer(support.back(), agreements, kFirstConflicts);
    if (answer == Answer::kUnsatisfiable) reduction.roles[support.back()] = Role::kDefined;
    // Either way it is settled for the questions to come.
    copies.Assert(answer == Answer::kUnsatisfiable ? ~agreement : agreement);
  }
}

// Takes out each gate whose output is in no other clause: it has one model for any inputs.
Task<> DropUnusedGates(Reduction& reduction, Meter& meter) {
  Formula& formula = reduction.formula;
  const std::vector<bool> shown = AtLeast(Role::kShown, reduction.roles);
  const Gates gates = co_await FindGates(formula, shown, meter);
  const auto writers = ListOfLists<uint32_t>::Grouped(formula.num_vars, [&](const auto& add) {
    for (uint32_t gate = 0; gate < gates.size(); ++gate) add(gates.outputs[gate].var(), gate);
  });
  std::vector<uint32_t> counts = CountOccurrences(formula);
  std::vector<bool> dropped(formula.clauses.size());
  const auto is_unused = [&](uint32_t gate) {
    meter.Charge(1);
    if (counts[gates.outputs[gate].var()] != gates.clauses[gate].size()) return false;
    meter.Charge(2 * gates.clauses[gate].size());
    return std::ranges::none_of(gates.clauses[gate], [&](uint32_t id) { return dropped[id]; }) &&
           std::ranges::all_of(gates.inputs[gate], [&](Var input) { return shown[input]; });
  };
  std::vector<Var> pending(formula.num_vars);
  std::iota(pending.begin(), pending.end(), 0);
  while (!pending.empty()) {
    const Var var = pending.back();
    pending.pop_back();
    const auto gate = std::ranges::find_if(writers[var], is_unused);
    if (gate == writers[var].end()) continue;
    reduction.roles[var] = Role::kGone;
    for (const uint32_t id : gates.clauses[*gate]) {
      dropped[id] = true;
      for (const Lit lit : formula.clauses[id]) --counts[lit.var()];
    }
    pending.insert(pending.end(), gates.inputs[*gate].begin(), gates.inputs[*gate].end());
    co_await meter.Checkpoint();
  }
  ListOfLists<Lit> rest;
  for (uint32_t id = 0; id < dropped.size(); ++id) {
    if (!dropped[id]) rest.Add(formula.clauses[id]);
  }
  formula.clauses = std::move(rest);
}

}  // namespace

Task<> FindDefinedVariables(Reduction& reduction, int64_t padoa_steps, Meter& meter) {
  const Formula& formula = reduction.formula;
  std::vector<Role>& roles = reduction.roles;
  const std::vector<uint32_t> counts = CountOccurrences(formula);
  std::vector<bool> hidden(formula.num_vars);
  for (Var var = 0; var < formula.num_vars; ++var) hidden[var] = roles[var] == Role::kHidden;
  const Gates gates = co_await FindGates(formula, hidden, meter);
  GateClosure closure(gates, formula.num_vars, meter);
  for (Var var = 0; var < formula.num_vars; ++var) {
    if (!hidden[var]) closure.Add(var);
  }
  std::vector<Var> open;
  for (Var var = 0; var < formula.num_vars; ++var) {
    if (!closure.known(var) && counts[var] > 0) open.push_back(var);
  }
  if (!open.empty() && padoa_steps > 0) {
    co_await DefineByPadoa(formula, gates, std::move(open), closure, padoa_steps, meter);
  }
  for (Var var = 0; var < formula.num_vars; ++var) {
    if (hidden[var] && closure.known(var)) roles[var] = Role::kDefined;
  }
}

Task<> ShowOnlyASupport(Reduction& reduction, int64_t padoa_steps, Meter& meter) {
  const Formula& formula = reduction.formula;
  std::vector<Role>& roles = reduction.roles;
  const std::vector<Role> former = roles;
  std::ranges::replace(roles, Role::kDefined, Role::kShown);
  co_await DropUnusedGates(reduction, meter);

  const std::vector<bool> shown = AtLeast(Role::kShown, roles);
  const std::vector<uint32_t> counts = CountOccurrences(formula);
  const Gates gates = co_await FindGates(formula, shown, meter);
  std::vector<bool> is_output(formula.num_vars);
  for (const Lit output : gates.outputs) is_output[output.var()] = true;
  // The likeliest inputs first.
  std::vector<Var> vars;
  for (Var var = 0; var < formula.num_vars; ++var) {
    if (shown[var] && counts[var] > 0) vars.push_back(var);
  }
  std::ranges::stable_sort(vars, std::greater(), [&](Var var) {
    return std::tuple(former[var], !is_output[var], counts[var]);
  });
  meter.Charge(10 * vars.size());

  GateClosure closure(gates, formula.num_vars, meter);
  std::vector<Var> support;
  for (const Var var : vars) {
    if (closure.known(var)) {
      roles[var] = Role::kDefined;
    } else {
      support.push_back(var);
      closure.Add(var);
    }
  }
  if (!support.empty() && padoa_steps > 0) {
    co_await ShrinkByPadoa(reduction, std::move(support), padoa_steps, meter);
  }
}

}  // namespace modelstream
