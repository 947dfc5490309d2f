#include "server/planner/circuits.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/circuit/condition.h"
#include "server/circuit/minimize.h"
#include "server/legacy/compiler.h"
#include "server/legacy/condition.h"
#include "server/theory/status_macros.h"
#include "server/work/race.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

using Kind = Target::Kind;

// Loading the formula alone takes so many steps for each literal.
constexpr int64_t kLoadingSteps = 8;
// Layers need a circuit even for a count, so starting again would spare nothing.
constexpr int64_t kCheapCircuitFactorForSums = 3;
// The whole circuit is always worth this much to a session that is asked a second time.
constexpr int64_t kLeastStepsForWhole = 25'000'000;
constexpr int kCountBase = 16;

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
  // The target has no assumptions.
  CircuitSource(Situation& situation, Target target)
      : situation_(situation),
        cache_(situation.subject().circuits()),
        columns_(target.columns),
        minimality_(target.minimality),
        whole_(situation, target) {
    target.assumptions = situation.query().assumptions;
    if (!target.assumptions.empty()) assumed_.emplace(situation, target);
  }

  void set_has_fallback() {
    whole_.set_has_fallback(true);
    own().set_has_fallback(true);
  }

  // Whether Get has nothing to compile.
  Task<bool> IsReady(int64_t steps) {
    CompileOutcome known = co_await own().Recall(steps);
    if (!known.circuit && CanCondition()) known = co_await whole_.Recall(steps);
    co_return known.circuit != nullptr;
  }

  // The whole circuit may take up to `most_steps`, if earlier queries have earned that.
  Task<SharedCircuit> Get(Memo::Method method, int64_t steps, int64_t most_steps) {
    const int64_t earned = situation_.as_if_fresh ? 0 : std::min(most_steps, EarnedSteps());
    std::optional<bool>& conditioned = situation_.conditioned;
    if (situation_.as_if_fresh) conditioned = false;
    std::shared_ptr<const Circuit> circuit;
    if (CanCondition() && conditioned.value_or(true)) {
      // A cursor that came from the whole circuit is worth the full budget. Otherwise it is not
      // compiled for a query that has a circuit of its own.
      int64_t for_whole = steps;
      if (!conditioned.has_value()) {
        const CompileOutcome known = co_await own().Recall(steps);
        for_whole = known.circuit ? 0 : earned;
      }
      co_await whole_.Recall(steps);
      circuit = co_await Within(whole_, method, for_whole, situation_.theory().formula);
    }
    // A cursor of version 1 holds only for the circuit that it came from.
    const bool insists =
        situation_.order == Order::kVersion1 && CanCondition() && conditioned == true;
    conditioned = circuit != nullptr;
    if (circuit) {
      const auto condition = situation_.order == Order::kVersion1 ? legacy::Condition : Condition;
      Circuit part = co_await condition(*circuit, columns_, situation_.query().assumptions,
                                        situation_.meter());
      co_return std::make_shared<const Circuit>(std::move(part));
    }
    if (!assumed_) steps = std::max(steps, earned);
    const int64_t began = situation_.meter().steps();
    if (!insists) circuit = co_await Within(own(), method, steps, situation_.formula());
    if (!circuit) co_return DoesNotCompile(situation_.limits(), steps);
    if (CanCondition() && own().compiled()) NoteStepsWithout(situation_.meter().steps() - began);
    co_return circuit;
  }

  void NoteStepsWithout(int64_t steps) {
    if (steps > 0) cache_.AddStepsWithout(whole_.key(), steps);
  }

 private:
  Memo& own() { return assumed_ ? *assumed_ : whole_; }

  // A model that is minimal among those with a lowered literal is minimal among all.
  bool CanCondition() const {
    const auto can_apply = [&](Lit lit) {
      return columns_.reports(lit.var()) && !(minimality_ && minimality_->Raised(lit.var()) == lit);
    };
    return assumed_ && std::ranges::all_of(situation_.query().assumptions, can_apply);
  }

  // It moves in powers of two, so all the attempts that fail cost twice the last one at most.
  int64_t EarnedSteps() const {
    const uint64_t spent = cache_.StepsWithout(whole_.key());
    if (spent == 0 || situation_.order == Order::kVersion1) return 0;
    return std::max<int64_t>(kLeastStepsForWhole, std::bit_floor(3 * spent));
  }

  Task<std::shared_ptr<const Circuit>> Within(Memo& memo, const Memo::Method& method, int64_t steps,
                                              const Formula& formula) const {
    CompileOutcome outcome;
    if (steps >= kLoadingSteps * formula.size()) {
      outcome = co_await memo.Get(method, steps);
    } else if (!situation_.as_if_fresh) {
      outcome = co_await memo.Recall(steps);
    }
    co_return outcome.circuit;
  }

  Situation& situation_;
  CircuitCache& cache_;
  const Columns& columns_;
  const Minimality* const minimality_;
  Memo whole_;
  std::optional<Memo> assumed_;
};

Kind KindOfRows(const Situation& situation, const Columns& columns, Decisions decisions) {
  if (situation.order == Order::kVersion1) return Kind::kRowsOfVersion1;
  const bool hides = columns.size() < situation.formula().num_vars;
  return hides && decisions == Decisions::kShownOrDefined ? Kind::kRowsByHiddenDecisions
                                                          : Kind::kRows;
}

Task<CompileOutcome> CompileRows(Kind kind, const MethodInputs& in, Meter& meter) {
  std::optional<Circuit> circuit;
  if (kind == Kind::kRowsOfVersion1) {
    circuit = co_await legacy::Compile(*in.formula, in.columns, in.budget, meter);
  } else {
    const Decisions decisions =
        kind == Kind::kRows ? Decisions::kShown : Decisions::kShownOrDefined;
    circuit = co_await Compile(*in.formula, in.columns, decisions, in.settings, in.budget, meter,
                               in.stated_theory);
  }
  co_return OutcomeOf(std::move(circuit));
}

// Without the assumptions, the theory may not be a graph of gates at all.
struct KnownGates {
  std::shared_ptr<const Formula> formula;
  std::optional<GateModel> model;
};

Task<CompileOutcome> MinimizeGates(const std::shared_ptr<const KnownGates>& known,
                                   const Minimality& goal, const MethodInputs& in, Meter& meter) {
  const bool is_known = known->model && in.formula == known->formula;
  std::optional<GateModel> found;
  if (!is_known) {
    found = co_await GatesForMinimizing(*in.formula, in.columns, in.settings, in.budget, meter,
                                        in.stated_theory);
  }
  const std::optional<GateModel>& model = is_known ? known->model : found;
  if (!model) co_return CompileOutcome();
  std::optional<Circuit> circuit = co_await CompileMinimal(
      *in.formula, *model, in.columns, goal.maximal, goal.max_size, in.settings, in.budget, meter);
  co_return OutcomeOf(std::move(circuit));
}

Task<CompileOutcome> MinimizeRows(const std::shared_ptr<const Circuit>& rows,
                                  const Minimality& goal, const MethodInputs& in, Meter& meter) {
  Row given(in.columns.size());
  for (const Var var : goal.given) given.Set(in.columns.of(var), true);
  meter.set_phase("minimizing");
  std::optional<Circuit> minimal =
      co_await KeepMinimalRows(*rows, given, goal.maximal, in.budget, meter);
  co_return OutcomeOf(std::move(minimal));
}

Task<std::optional<RowCount>> CountCompiled(const MethodInputs& in, Meter& meter) {
  std::optional<mpz_class> rows = co_await CountByCompiling(*in.formula, in.columns, in.settings,
                                                            in.budget, meter, in.stated_theory);
  if (!rows) co_return std::nullopt;
  co_return RowCount{*std::move(rows)};
}

Task<CompileOutcome> RaceForCount(RivalCounter rival, const MethodInputs& in, Meter& meter) {
  Race<RowCount> race;
  race.Enter(1, 0, [&](Meter& own) { return CountCompiled(in, own); });
  if (rival != nullptr) race.Enter(1, 0, [&](Meter& own) { return rival(in, own); });
  const std::optional<RowCount> count = co_await race.Run(in.budget, meter);
  if (!count) co_return CompileOutcome();
  co_return CompileOutcome{.count = count->rows.get_str(kCountBase), .by_search = count->by_rival};
}

int64_t CheapCircuitSteps(const Situation& situation) {
  const EngineLimits& limits = situation.limits();
  int64_t steps = limits.steps_before_bare_count;
  if (!situation.theory().linears.empty()) steps *= kCheapCircuitFactorForSums;
  if (steps > 0) steps += kEasyStepsPerLiteral * situation.theory().formula.size();
  return std::min(steps, limits.compile_steps);
}

}  // namespace

Task<SharedCircuit> CircuitOver(Situation& situation, const Columns& columns, int64_t steps,
                                Decisions decisions) {
  const Kind kind = KindOfRows(situation, columns, decisions);
  CircuitSource source(situation, {kind, columns});
  const Memo::Method compile = std::bind_front(CompileRows, kind);
  co_return co_await source.Get(compile, steps, steps);
}

Task<SharedCircuit> MinimalCircuitOver(Situation& situation, const Columns& columns,
                                       const Minimality& goal, int64_t steps,
                                       int64_t steps_for_gates) {
  const EngineLimits& limits = situation.limits();
  if (situation.order == Order::kCurrent && goal.given.empty() && limits.compiler.by_diagrams) {
    CircuitSource source(situation, {.kind = Kind::kMinimalRowsByGates,
                                     .columns = columns,
                                     .minimality = &goal,
                                     .variant = goal.max_size.value_or(-1)});
    const bool ready = co_await source.IsReady(steps_for_gates);
    KnownGates known{situation.shared_formula()};
    if (!ready) {
      const Budget budget{steps_for_gates, limits.stream_bytes};
      const Theory* stated = StatedTheory(situation.theory(), situation.query().assumptions);
      known.model = co_await GatesForMinimizing(situation.formula(), columns, limits.compiler,
                                                budget, situation.meter(), stated);
    }
    if (ready || known.model) {
      const Memo::Method minimize = std::bind_front(
          MinimizeGates, std::make_shared<const KnownGates>(std::move(known)), goal);
      co_return co_await source.Get(minimize, steps_for_gates, steps_for_gates);
    }
  }

  const SharedCircuit circuit = co_await CircuitOver(situation, columns, steps);
  CO_RETURN_IF_ERROR(circuit.status());
  // The order of the rows depends on which circuit they came from.
  const int64_t origin =
      (situation.conditioned == true ? 1 : 0) + (situation.order == Order::kVersion1 ? 2 : 0);
  Memo memo(situation, {.kind = Kind::kMinimalRowsOfCircuit,
                        .columns = columns,
                        .assumptions = situation.query().assumptions,
                        .minimality = &goal,
                        .variant = origin});
  const Memo::Method minimize = std::bind_front(MinimizeRows, *circuit, goal);
  const CompileOutcome minimal = co_await memo.Get(minimize, steps);
  if (minimal.circuit) co_return minimal.circuit;
  co_return absl::FailedPreconditionError(absl::StrCat(
      "its circuit is not minimised within ", steps, " steps and ", limits.stream_bytes,
      " bytes, or is more than ", kDeepestCircuit, " decisions deep"));
}

Task<std::shared_ptr<const Circuit>> SessionCircuit(const Subject& subject, const Query& query,
                                                    const EngineLimits& limits, Meter& meter) {
  const Columns& columns = query.columns;
  if (query.require_polynomial || !(query.engine.empty() || query.engine == "circuit") ||
      !std::ranges::all_of(query.assumptions,
                           [&](Lit lit) { return columns.reports(lit.var()); })) {
    co_return nullptr;
  }
  static constexpr Kind kKinds[] = {Kind::kRows, Kind::kRowsByHiddenDecisions};
  for (const Kind kind : kKinds) {
    const CircuitKey key = KeyOf(subject, limits, {kind, columns}, meter);
    const CompileOutcome known = co_await subject.circuits().Recall(key, INT64_MAX, meter);
    if (known.circuit) co_return known.circuit;
  }
  co_return nullptr;
}

Task<absl::StatusOr<CircuitOrCount>> CompileForCount(Situation& situation, RivalCounter rival) {
  const Query& query = situation.query();
  const EngineLimits& limits = situation.limits();
  const int64_t steps = CheapCircuitSteps(situation);
  Memo bare(situation, {.kind = Kind::kCount,
                        .columns = query.columns,
                        .assumptions = query.assumptions,
                        .variant = rival != nullptr ? 1 : 0});
  CircuitSource plain(situation, {Kind::kRows, query.columns});
  const bool has_plain = co_await plain.IsReady(steps);
  CompileOutcome counted;
  if (!has_plain) counted = co_await bare.Recall(steps);

  if (!counted.succeeded()) {
    const Kind kind = KindOfRows(situation, query.columns,
                                 has_plain ? Decisions::kShown : Decisions::kShownOrDefined);
    std::optional<CircuitSource> other;
    if (kind != Kind::kRows) other.emplace(situation, Target{kind, query.columns});
    CircuitSource& source = other ? *other : plain;
    source.set_has_fallback();
    // A count without assumptions is remembered, so a dearer circuit would spare it nothing.
    const int64_t most_steps = query.assumptions.empty() ? steps : limits.compile_steps;
    const Memo::Method compile = std::bind_front(CompileRows, kind);
    const SharedCircuit circuit = co_await source.Get(compile, steps, most_steps);
    if (circuit.ok()) co_return CircuitOrCount(*circuit);

    const int64_t began = situation.meter().steps();
    const Memo::Method count = std::bind_front(RaceForCount, rival);
    counted = co_await bare.Get(count, limits.compile_steps);
    if (!counted.succeeded()) co_return DoesNotCompile(limits, limits.compile_steps);
    if (bare.compiled()) source.NoteStepsWithout(situation.meter().steps() - began);
  }
  co_await Spend(situation.meter(), counted.count.size());
  co_return CircuitOrCount(RowCount{mpz_class(counted.count, kCountBase), counted.by_search});
}

}  // namespace modelstream
