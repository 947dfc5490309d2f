#include "server/planner/memo.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace modelstream {
namespace {

// Any query may read an archived circuit for so long.
constexpr int64_t kLeastReadingSteps = 1'000'000;
// Less where a stated bound on the delay must allow for it.
constexpr int64_t kLeastReadingStepsOfBound = 10'000;

void AddSettings(const CompilerSettings& settings, Hasher& hasher) {
  // A new setting does not compile until it is added here.
  const auto& [techniques, quick, thorough, numbering, diagrams, layers, head_start, gates, bytes] =
      settings;
  const auto switches = std::bit_cast<std::array<bool, sizeof(Techniques)>>(techniques);
  hasher.AddList<bool>(switches);
  hasher.AddList<bool>(std::array{quick, thorough, numbering, diagrams, layers});
  hasher.AddList<int64_t>(std::array{head_start, static_cast<int64_t>(gates), bytes});
}

}  // namespace

CircuitKey KeyOf(const Subject& subject, const EngineLimits& limits, const Target& target,
                 Meter& meter) {
  Hasher hasher;
  hasher.AddList<char>(std::string_view(MODELSTREAM_VERSION));
  hasher.AddList<uint8_t>(subject.identity().derivation);
  hasher.AddList<int64_t>(std::array{kCompilerVersion, limits.stream_bytes,
                                     static_cast<int64_t>(target.kind), target.variant});
  AddSettings(limits.compiler, hasher);
  hasher.AddList<Var>(target.columns.vars());
  hasher.AddList<Lit>(target.assumptions);
  if (target.minimality != nullptr) {
    hasher.AddList<Var>(target.minimality->given);
    hasher.AddList<bool>(std::array{target.minimality->maximal});
  }
  if (target.soft_clauses != nullptr) {
    for (const auto clause : *target.soft_clauses) hasher.AddList<Lit>(clause);
    meter.Charge(target.soft_clauses->items().size());
  }
  meter.Charge(target.columns.size() + target.assumptions.size());
  return {subject.identity().owner, std::move(hasher).Finish()};
}

const Theory* StatedTheory(const Theory& theory, std::span<const Lit> assumptions) {
  const std::optional<Encoding>& encoding = theory.encoding;
  if (!encoding) return nullptr;
  const auto is_on_value = [values = encoding->num_vars()](Lit lit) { return lit.var() < values; };
  return std::ranges::all_of(assumptions, is_on_value) ? &theory : nullptr;
}

Memo::Memo(Situation& situation, Target target)
    : situation_(situation), columns_(target.columns), assumptions_(target.assumptions) {
  target.soft_clauses = &situation.soft_clauses();
  attempt_.key = KeyOf(situation.subject(), situation.limits(), target, situation.meter());
  attempt_.as_if_fresh = situation.as_if_fresh;
  attempt_.is_narrow = !assumptions_.empty() || situation.subject().is_derived();
}

Task<CompileOutcome> Memo::Recall(int64_t steps) {
  if (!situation_.as_if_fresh) {
    const bool hurries = situation_.rows_wanted && !situation_.insists();
    steps = hurries ? std::max(steps, kLeastReadingSteps) : INT64_MAX;
  } else if (steps > 0) {
    steps = std::max(steps, kLeastReadingStepsOfBound);
  }
  if (!known_.succeeded() && steps > reading_steps_) {
    reading_steps_ = steps;
    known_ = co_await situation_.subject().circuits().Recall(key(), steps, situation_.meter());
  }
  co_return known_;
}

Task<CompileOutcome> Memo::Get(Method method, int64_t steps) {
  attempt_.steps = steps;
  const CompileOutcome known = co_await Recall(steps);
  if (CircuitCache::Settles(known, attempt_)) {
    if (!attempt_.as_if_fresh || known.enough_steps <= steps) co_return known;
    co_return CompileOutcome{.failure = known.failure};
  }

  const auto inputs = std::make_shared<MethodInputs>(
      MethodInputs{.theory = situation_.subject().shared_theory(),
                   .formula = situation_.shared_formula(),
                   .soft_clauses = situation_.soft_clauses(),
                   .columns = columns_,
                   .settings = situation_.limits().compiler,
                   .budget = {steps, situation_.limits().stream_bytes},
                   .stated_theory = StatedTheory(situation_.theory(), assumptions_)});
  if (assumptions_.size() < situation_.query().assumptions.size()) {
    Formula unassumed = co_await situation_.UnassumedFormula();
    inputs->formula = std::make_shared<const Formula>(std::move(unassumed));
  }
  compiled_ = true;
  const SharedWork::Method run = [inputs, method = std::move(method)](Meter& meter) {
    return method(*inputs, meter);
  };
  known_ = co_await situation_.subject().circuits().Compile(attempt_, run, situation_.meter());
  co_return known_;
}

CompileOutcome OutcomeOf(std::optional<Circuit> circuit) {
  if (!circuit) return {};
  return {.circuit = std::make_shared<const Circuit>(*std::move(circuit))};
}

}  // namespace modelstream
