#include "server/planner/circuits.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/circuit/check.h"
#include "server/circuit/condition.h"
#include "server/circuit/minimize.h"
#include "server/legacy/compiler.h"
#include "server/legacy/condition.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

using Kind = CircuitCache::Kind;

// Loading the formula alone takes so many steps for each literal.
constexpr int64_t kLoadingSteps = 8;
// Layers need a circuit even for a count, so starting again would spare nothing.
constexpr int64_t kCheapCircuitFactorForSums = 3;
// The whole circuit is always worth this much to a session that is asked a second time.
constexpr int64_t kLeastStepsForWhole = 25'000'000;

absl::Status DoesNotCompile(const EngineLimits& limits, int64_t steps) {
  std::string reason = absl::StrCat("the theory does not compile within ", steps, " steps");
  if (steps == limits.compile_steps) {
    absl::StrAppend(&reason, " (--max-compile-steps) and ", limits.stream_bytes,
                    " bytes (--max-stream-bytes)");
  }
  return absl::FailedPreconditionError(reason);
}

// One circuit of a session, with and without the query's assumptions.
class CircuitSource {
 public:
  using Method = std::function<Task<std::optional<Circuit>>(const Formula&, Budget)>;

  CircuitSource(Situation& situation, const Columns& columns, Kind kind,
                std::optional<int64_t> max_size = std::nullopt)
      : situation_(situation),
        cache_(situation.subject().circuits()),
        columns_(columns),
        whole_{situation.subject().owner(),
               {columns.vars().begin(), columns.vars().end()},
               kind,
               max_size},
        assumed_(whole_) {
    assumed_.assumptions = situation.query().assumptions;
  }

  // Whether Get has nothing to compile.
  bool ready() const {
    return cache_.Find(assumed_).circuit || (CanCondition() && cache_.Find(whole_).circuit);
  }

  // The whole circuit may take up to `most_steps`, if earlier queries have earned that.
  Task<SharedCircuit> Get(Method method, int64_t steps, int64_t most_steps) {
    const int64_t earned = situation_.as_if_fresh ? 0 : std::min(most_steps, EarnedSteps());
    std::optional<bool>& conditioned = situation_.conditioned;
    if (situation_.as_if_fresh) conditioned = false;
    std::shared_ptr<const Circuit> circuit;
    if (CanCondition() && conditioned.value_or(true)) {
      // A cursor that came from the whole circuit is worth the full budget. Otherwise it is not
      // compiled for a query that has a circuit of its own.
      int64_t for_whole = steps;
      if (!conditioned.has_value()) for_whole = cache_.Find(assumed_).circuit ? 0 : earned;
      circuit = co_await Whole(method, for_whole);
    }
    // A cursor of version 1 holds only for the circuit that it came from.
    const bool insists =
        situation_.order == Order::kVersion1 && CanCondition() && conditioned == true;
    conditioned = circuit != nullptr;
    if (circuit) {
      const auto condition = situation_.order == Order::kVersion1 ? legacy::Condition : Condition;
      Circuit part =
          co_await condition(*circuit, columns_, assumed_.assumptions, situation_.meter());
      co_return std::make_shared<const Circuit>(std::move(part));
    }
    if (assumed_.assumptions.empty()) steps = std::max(steps, earned);
    const int64_t began = situation_.meter().steps();
    if (!insists) circuit = co_await Cached(method, situation_.formula(), assumed_, steps);
    if (!circuit) co_return DoesNotCompile(situation_.limits(), steps);
    if (CanCondition()) NoteStepsWithout(situation_.meter().steps() - began);
    co_return circuit;
  }

  void NoteStepsWithout(int64_t steps) {
    if (steps > 0) cache_.AddStepsWithout(whole_, steps);
  }

 private:
  // A model that is minimal among those with a lowered literal is minimal among all.
  bool CanCondition() const {
    const auto can_apply = [&](Lit lit) {
      return columns_.reports(lit.var()) &&
             whole_.kind != (lit.positive() ? Kind::kMinimalRows : Kind::kMaximalRows);
    };
    return !assumed_.assumptions.empty() && std::ranges::all_of(assumed_.assumptions, can_apply);
  }

  // It moves in powers of two, so all the attempts that fail cost twice the last one at most.
  int64_t EarnedSteps() const {
    const uint64_t spent = cache_.Find(whole_).steps_without;
    if (spent == 0 || situation_.order == Order::kVersion1) return 0;
    return std::max<int64_t>(kLeastStepsForWhole, std::bit_floor(3 * spent));
  }

  Task<std::shared_ptr<const Circuit>> Whole(const Method& method, int64_t steps) {
    const CircuitCache::Outcome known = cache_.Find(whole_);
    if (known.circuit || known.failed_steps >= steps) co_return known.circuit;
    const Formula formula = co_await situation_.UnassumedFormula();
    co_return co_await Cached(method, formula, whole_, steps);
  }

  Task<std::shared_ptr<const Circuit>> Cached(const Method& method, const Formula& formula,
                                              const CircuitCache::Key& key, int64_t steps) {
    const CircuitCache::Outcome known = cache_.Find(key);
    const bool loads = steps >= kLoadingSteps * formula.size();
    if (known.circuit && (!situation_.as_if_fresh || (loads && known.enough_steps <= steps))) {
      co_return known.circuit;
    }
    if (known.failed_steps >= steps || !loads) co_return nullptr;
    situation_.meter().set_phase("compiling");
    const int64_t began = situation_.meter().steps();
    const Budget budget{steps, situation_.limits().stream_bytes};
    std::optional<Circuit> circuit = co_await method(formula, budget);
    assert(!circuit || IsWellFormed(*circuit));
    std::shared_ptr<const Circuit> shared;
    if (circuit) shared = std::make_shared<const Circuit>(*std::move(circuit));
    if (shared) steps = std::min(steps, situation_.meter().steps() - began);
    cache_.Record(key, shared, steps);
    co_return shared;
  }

  Situation& situation_;
  CircuitCache& cache_;
  const Columns& columns_;
  const CircuitCache::Key whole_;
  CircuitCache::Key assumed_;
};

// Null if an assumption is on a helper, of which the theory's expressions know nothing.
const Theory* StatedTheory(const Situation& situation) {
  const Theory& theory = situation.theory();
  const auto is_on_value = [&](Lit lit) { return lit.var() < theory.encoding->num_vars(); };
  return theory.encoding && std::ranges::all_of(situation.query().assumptions, is_on_value)
             ? &theory
             : nullptr;
}

Kind KindOfRows(const Situation& situation, const Columns& columns, Decisions decisions) {
  if (situation.order == Order::kVersion1) return Kind::kRowsOfVersion1;
  const bool hides = columns.size() < situation.formula().num_vars;
  return hides && decisions == Decisions::kShownOrDefined ? Kind::kRowsByHiddenDecisions
                                                          : Kind::kRows;
}

Task<SharedCircuit> Rows(Situation& situation, const Columns& columns, Kind kind, int64_t steps,
                         int64_t most_steps) {
  CircuitSource source(situation, columns, kind);
  const CircuitSource::Method compile = [&](const Formula& formula, Budget budget) {
    if (kind == Kind::kRowsOfVersion1)
      return legacy::Compile(formula, columns, budget, situation.meter());
    const Decisions decisions =
        kind == Kind::kRows ? Decisions::kShown : Decisions::kShownOrDefined;
    return Compile(formula, columns, decisions, situation.limits().compiler, budget,
                   situation.meter(), StatedTheory(situation));
  };
  co_return co_await source.Get(compile, steps, most_steps);
}

// `known` has the gates of the situation's own formula. Without the assumptions, the theory may not
// be a graph of gates at all.
Task<std::optional<Circuit>> MinimizeGates(const Situation& situation, const Formula& formula,
                                           const std::optional<GateModel>& known,
                                           const Columns& columns, const Minimality& goal,
                                           Budget budget) {
  Meter& meter = situation.meter();
  const bool is_known = known && &formula == &situation.formula();
  std::optional<GateModel> found;
  if (!is_known) {
    found = co_await GatesForMinimizing(formula, columns, situation.limits().compiler, budget,
                                        meter, StatedTheory(situation));
  }
  if (!is_known && !found) co_return std::nullopt;
  co_return co_await CompileMinimal(formula, is_known ? *known : *found, columns, goal.maximal,
                                    goal.max_size, situation.limits().compiler, budget, meter);
}

Task<std::optional<RowCount>> CountCompiled(const Situation& situation, Budget budget,
                                            Meter& meter) {
  std::optional<mpz_class> rows = co_await CountByCompiling(
      situation.formula(), situation.query().columns, situation.limits().compiler, budget, meter,
      StatedTheory(situation));
  if (!rows) co_return std::nullopt;
  co_return RowCount{*std::move(rows)};
}

}  // namespace

Task<SharedCircuit> CircuitOver(Situation& situation, const Columns& columns, int64_t steps,
                                Decisions decisions) {
  return Rows(situation, columns, KindOfRows(situation, columns, decisions), steps, steps);
}

Task<SharedCircuit> MinimalCircuitOver(Situation& situation, const Columns& columns,
                                       const Minimality& goal, int64_t steps,
                                       int64_t steps_for_gates) {
  const EngineLimits& limits = situation.limits();
  Meter& meter = situation.meter();
  if (situation.order == Order::kCurrent && goal.given.empty() && limits.compiler.by_diagrams) {
    CircuitSource source(situation, columns, goal.maximal ? Kind::kMaximalRows : Kind::kMinimalRows,
                         goal.max_size);
    const bool ready = source.ready();
    const Budget for_gates{steps_for_gates, limits.stream_bytes};
    std::optional<GateModel> model;
    if (!ready) {
      model = co_await GatesForMinimizing(situation.formula(), columns, limits.compiler, for_gates,
                                          meter, StatedTheory(situation));
    }
    const CircuitSource::Method minimize = [&](const Formula& formula, Budget budget) {
      return MinimizeGates(situation, formula, model, columns, goal, budget);
    };
    if (ready || model) co_return co_await source.Get(minimize, steps_for_gates, steps_for_gates);
  }

  const SharedCircuit circuit = co_await CircuitOver(situation, columns, steps);
  CO_RETURN_IF_ERROR(circuit.status());
  Row given(columns.size());
  for (const Var var : goal.given) given.Set(columns.of(var), true);
  meter.set_phase("minimizing");
  const Budget budget{steps, limits.stream_bytes};
  std::optional<Circuit> minimal =
      co_await KeepMinimalRows(**circuit, given, goal.maximal, budget, meter);
  if (minimal) co_return std::make_shared<const Circuit>(*std::move(minimal));
  co_return absl::FailedPreconditionError(
      absl::StrCat("its circuit is not minimised within ", budget.steps, " steps and ",
                   budget.bytes, " bytes, or is more than ", kDeepestCircuit, " decisions deep"));
}

std::shared_ptr<const Circuit> SessionCircuit(const Subject& subject, const Query& query) {
  const Columns& columns = query.columns;
  if (query.require_polynomial || !(query.engine.empty() || query.engine == "circuit") ||
      !std::ranges::all_of(query.assumptions,
                           [&](Lit lit) { return columns.reports(lit.var()); })) {
    return nullptr;
  }
  CircuitCache::Key key{subject.owner(), {columns.vars().begin(), columns.vars().end()}};
  if (auto circuit = subject.circuits().Find(key).circuit) return circuit;
  key.kind = Kind::kRowsByHiddenDecisions;
  return subject.circuits().Find(key).circuit;
}

Task<SharedCircuit> CheapCircuit(Situation& situation) {
  const Columns& columns = situation.query().columns;
  const EngineLimits& limits = situation.limits();
  const bool has_plain = CircuitSource(situation, columns, Kind::kRows).ready();
  const Kind kind =
      KindOfRows(situation, columns, has_plain ? Decisions::kShown : Decisions::kShownOrDefined);
  int64_t steps = limits.steps_before_bare_count;
  if (!situation.theory().linears.empty()) steps *= kCheapCircuitFactorForSums;
  if (steps > 0) steps += kEasyStepsPerLiteral * situation.theory().formula.size();
  return Rows(situation, columns, kind, std::min(steps, limits.compile_steps),
              limits.compile_steps);
}

Task<absl::StatusOr<RowCount>> BareCount(Situation& situation, Race<RowCount>::Method rival) {
  const Columns& columns = situation.query().columns;
  const EngineLimits& limits = situation.limits();
  Meter& meter = situation.meter();
  meter.set_phase("compiling");
  const int64_t began = meter.steps();
  const Budget budget{limits.compile_steps, limits.stream_bytes};
  Race<RowCount> race;
  race.Enter(1, 0, [&](Meter& own) { return CountCompiled(situation, budget, own); });
  if (rival) race.Enter(1, 0, std::move(rival));
  std::optional<RowCount> count = co_await race.Run(budget, meter);
  if (!count) co_return DoesNotCompile(limits, budget.steps);
  CircuitSource(situation, columns, KindOfRows(situation, columns, Decisions::kShownOrDefined))
      .NoteStepsWithout(meter.steps() - began);
  co_return *std::move(count);
}

}  // namespace modelstream
