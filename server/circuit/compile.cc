#include "server/circuit/compile.h"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "server/circuit/bottom_up/bottom_up.h"
#include "server/circuit/bottom_up/stated_gates.h"
#include "server/circuit/count.h"
#include "server/circuit/layered/layered.h"
#include "server/circuit/minimize.h"
#include "server/circuit/top_down/search.h"
#include "server/work/race.h"

namespace modelstream {
namespace {

constexpr int64_t kDecompositionSteps = 5'000'000;
constexpr int64_t kDecompositionStepsPerLiteral = 30;
constexpr int64_t kThoroughDecompositionSteps = 200'000'000;
// A method's copies of the formula, its watches and its lists of occurrences.
constexpr int64_t kMethodBytesPerLiteral = 40;
// Search takes time in the square of a clause's length, and a diagram only in its length.
constexpr size_t kLongClause = 1000;
// Beyond this size, truncating diagrams loses more sharing than it saves.
constexpr int64_t kLargestTruncation = 8;

bool HasHiddenVariables(const Formula& formula, const Columns& columns) {
  const auto is_hidden = [&](Lit lit) { return !columns.reports(lit.var()); };
  for (const auto* constraints : {&formula.clauses, &formula.xors}) {
    for (const auto constraint : *constraints) {
      if (constraint.size() > 1 && std::ranges::any_of(constraint, is_hidden)) return true;
    }
  }
  return false;
}

// Whether a network is many small constraints on Boolean variables, as a feature model is. Layers
// gain nothing over its clauses then, since there is no sum to keep.
bool IsNearlyClausal(const Theory& theory, const Network& network) {
  const auto is_at_most_one = [](const Linear& linear) { return linear.most == 1; };
  return network.constraints.size() >= network.num_vars() &&
         std::ranges::count(network.domains, nullptr) == network.num_vars() &&
         std::ranges::all_of(theory.linears, is_at_most_one);
}

bool HasLongClause(const Formula& formula) {
  for (const auto clause : formula.clauses) {
    if (clause.size() >= kLongClause) return true;
  }
  return false;
}

// Whether a theory's constraints are few and deep, as a fault tree's is.
bool IsNested(const Theory* theory, CompilerSettings settings) {
  if (theory == nullptr || !theory->network) return false;
  const Network& network = *theory->network;
  const size_t gates = std::ranges::count_if(network.expressions.nodes, [](const auto& node) {
    return node.op == Op::kAnd || node.op == Op::kOr || node.op == Op::kXor || node.op == Op::kIn;
  });
  const size_t constraints = network.constraints.size() + network.boolean.clauses.size();
  return gates >= settings.gates_of_nested_constraint * constraints;
}

bool HasComparison(const Theory* theory) {
  return theory != nullptr && theory->network &&
         std::ranges::count(theory->network->expressions.nodes, Op::kIn, &Expressions::Node::op) >
             0;
}

Task<std::optional<GateModel>> StatedGatesWithin(Budget budget, const Theory& theory,
                                                 const Formula& formula, const Columns& columns,
                                                 Meter& meter) {
  if (kMethodBytesPerLiteral * formula.size() > budget.bytes) co_return std::nullopt;
  const Race<GateModel>::Method translate = [&](Meter& own) {
    return StatedGates(theory, formula, columns, own);
  };
  co_return co_await RunWithin<GateModel>(budget, meter, translate);
}

// The race for a circuit, or for a count.
template <typename Result>
class Compilation {
 public:
  Compilation(const Formula& formula, const Columns& columns, Decisions decisions,
              CompilerSettings settings, Budget budget, const Theory* theory)
      : formula_(formula),
        theory_(theory),
        columns_(columns),
        decide_defined_(decisions == Decisions::kShownOrDefined),
        settings_(settings),
        budget_(budget) {}

  Task<std::optional<Result>> Run(Meter& meter) {
    constexpr int kQuickShare = 2;
    const int64_t late =
        (settings_.head_start + kEasyStepsPerLiteral * formula_.size()) / kQuickShare;
    if (settings_.by_diagrams && IsNested(theory_, settings_)) {
      nested_ = co_await StatedGatesWithin(budget_, *theory_, formula_, columns_, meter);
    }
    const int64_t early = nested_ ? late / 2 : 0;
    const int64_t steps = kDecompositionSteps + kDecompositionStepsPerLiteral * formula_.size();
    const bool has_sums = settings_.by_layers && theory_ != nullptr && !theory_->linears.empty();
    if (settings_.by_layers && theory_ != nullptr && theory_->network &&
        theory_->network->has_expressions()) {
      const bool clausal = IsNearlyClausal(*theory_, *theory_->network);
      const int share = (has_sums && !clausal) || !theory_->network->in_binary.empty() ? 6 : 1;
      EnterLayers(share, clausal ? late : early, InputOrder::kAsNumbered);
      EnterLayers(share, clausal ? late : early, InputOrder::kByConstraints);
    }
    if (settings_.by_quick_search) EnterSearch(kQuickShare, early, Effort::kQuick, steps);
    if (settings_.by_thorough_search) {
      EnterSearch(nested_ ? 2 : 20, late, Effort::kThorough, steps + kThoroughDecompositionSteps);
    }
    if (settings_.by_numbering && !nested_) EnterSearch(3, late, Effort::kQuick, 0);
    if (settings_.by_diagrams) {
      const bool hides = HasHiddenVariables(formula_, columns_);
      // Search cannot use the gates well unless it may decide them. Layers beat both on sums.
      const bool favoured = nested_ || HasLongClause(formula_) ||
                            (hides && !decide_defined_ && !has_sums) || !settings_.by_quick_search;
      EnterDiagrams(favoured || hides ? 4 : 1, favoured ? 0 : late, VariableOrder::kByOpenGates);
      if (hides) {
        EnterDiagrams(3, favoured ? late / 8 : late, VariableOrder::kByInfluence);
        EnterDiagrams(3, favoured ? late / 8 : late, VariableOrder::kDepthFirst);
      }
    }
    meter.Charge(formula_.clauses.size());
    co_return co_await race_.Run(budget_, meter);
  }

 private:
  static constexpr bool kCounts = std::is_same_v<Result, mpz_class>;
  // More than all the shares together, so that full caches leave room for the rest.
  static constexpr int kSharesOfMemory = 40;

  void EnterSearch(int share, int64_t handicap, Effort effort, int64_t decomposition_steps) {
    const int64_t cache_bytes = budget_.bytes / kSharesOfMemory * share;
    const TopDownOptions options{decide_defined_, decomposition_steps,
                                 std::min(cache_bytes, settings_.cache_bytes)};
    race_.Enter(share, handicap, [=, this](Meter& own) { return Search(effort, options, own); });
  }

  void EnterLayers(int share, int64_t handicap, InputOrder order) {
    race_.Enter(share, handicap, [=, this](Meter& own) { return BuildLayers(order, own); });
  }

  void EnterDiagrams(int share, int64_t handicap, VariableOrder order) {
    race_.Enter(share, handicap, [=, this](Meter& own) { return BuildDiagrams(order, own); });
  }

  Task<std::optional<Result>> Search(Effort effort, TopDownOptions options, Meter& meter) const {
    Holding held(meter);
    held.Set(kMethodBytesPerLiteral * formula_.size());
    const Reduction reduction =
        co_await Reduce(formula_, columns_, kCounts ? Keep::kCount : Keep::kRows, effort,
                        settings_.techniques, meter);
    if constexpr (kCounts) {
      co_return co_await CountTopDown(reduction, options, meter);
    } else {
      co_return co_await CompileTopDown(reduction, columns_, options, meter);
    }
  }

  Task<std::optional<Result>> BuildDiagrams(VariableOrder order, Meter& meter) const {
    Holding held(meter);
    held.Set(kMethodBytesPerLiteral * formula_.size());
    std::optional<GateModel> recovered;
    if (!nested_) recovered = co_await RecoverGates(formula_, columns_, meter);
    const std::optional<GateModel>& model = nested_ ? nested_ : recovered;
    if (!model) co_return std::nullopt;
    co_return co_await Finish(CompileBottomUp(*model, columns_, decide_defined_, order, meter),
                              meter);
  }

  Task<std::optional<Result>> BuildLayers(InputOrder order, Meter& meter) const {
    return Finish(CompileInLayers(*theory_, formula_, columns_, order, meter), meter);
  }

  static Task<std::optional<Result>> Finish(Task<std::optional<Circuit>> compile, Meter& meter) {
    std::optional<Circuit> circuit = co_await std::move(compile);
    if constexpr (kCounts) {
      if (!circuit) co_return std::nullopt;
      Holding held(meter);
      held.Set(circuit->bytes());
      co_return co_await CountRows(*circuit, meter);
    } else {
      co_return circuit;
    }
  }

  const Formula& formula_;
  const Theory* const theory_;
  const Columns& columns_;
  const bool decide_defined_;
  const CompilerSettings settings_;
  const Budget budget_;
  std::optional<GateModel> nested_;
  Race<Result> race_;
};

Task<std::optional<Circuit>> SearchThenMinimize(const Formula& formula, const Columns& columns,
                                                bool maximal, CompilerSettings settings,
                                                int64_t max_bytes, Meter& meter) {
  settings.by_diagrams = false;
  const Budget budget{INT64_MAX / 2, max_bytes};
  const std::optional<Circuit> circuit =
      co_await Compile(formula, columns, Decisions::kShown, settings, budget, meter);
  if (!circuit) co_return std::nullopt;
  const Row nothing_given(columns.size());
  co_return co_await KeepMinimalRows(*circuit, nothing_given, maximal, budget, meter);
}

}  // namespace

Task<std::optional<Circuit>> Compile(const Formula& formula, const Columns& columns,
                                     Decisions decisions, CompilerSettings settings, Budget budget,
                                     Meter& meter, const Theory* theory) {
  Compilation<Circuit> compilation(formula, columns, decisions, settings, budget, theory);
  co_return co_await compilation.Run(meter);
}

Task<std::optional<mpz_class>> CountByCompiling(const Formula& formula, const Columns& columns,
                                                CompilerSettings settings, Budget budget,
                                                Meter& meter, const Theory* theory) {
  Compilation<mpz_class> compilation(formula, columns, Decisions::kShownOrDefined, settings, budget,
                                     theory);
  co_return co_await compilation.Run(meter);
}

Task<std::optional<GateModel>> GatesForMinimizing(const Formula& formula, const Columns& columns,
                                                  CompilerSettings settings, Budget budget,
                                                  Meter& meter, const Theory* theory) {
  // The clauses of a sum hide that it is monotone, which makes minimising it far harder.
  if (IsNested(theory, settings) || HasComparison(theory)) {
    std::optional<GateModel> stated =
        co_await StatedGatesWithin(budget, *theory, formula, columns, meter);
    if (stated) co_return stated;
  }
  meter.Charge(formula.clauses.size());
  if (!(HasHiddenVariables(formula, columns) || HasLongClause(formula)) ||
      kMethodBytesPerLiteral * formula.size() > budget.bytes) {
    co_return std::nullopt;
  }
  const Race<GateModel>::Method recover = [&](Meter& own) {
    return RecoverGates(formula, columns, own);
  };
  co_return co_await RunWithin<GateModel>(budget, meter, recover);
}

Task<std::optional<Circuit>> CompileMinimal(const Formula& formula, const GateModel& model,
                                            const Columns& columns, bool maximal,
                                            std::optional<int64_t> max_size,
                                            CompilerSettings settings, Budget budget,
                                            Meter& meter) {
  Race<Circuit> race;
  const auto enter = [&](int share, int64_t handicap, Extent extent, VariableOrder order) {
    race.Enter(share, handicap, [&, extent, order](Meter& own) {
      return MinimizeBottomUp(model, columns, !maximal, max_size, extent, order, own);
    });
  };
  const int64_t late = settings.head_start / 8;
  const bool truncates = max_size && *max_size <= kLargestTruncation;
  if (truncates) {
    enter(3, 0, Extent::kTruncated, VariableOrder::kByOpenGates);
    enter(3, late, Extent::kTruncated, VariableOrder::kDepthFirst);
  }
  enter(3, truncates ? late : 0, Extent::kWhole, VariableOrder::kByOpenGates);
  enter(truncates ? 1 : 3, late, Extent::kWhole, VariableOrder::kByInfluence);
  enter(truncates ? 1 : 3, late, Extent::kWhole, VariableOrder::kDepthFirst);
  race.Enter(1, late, [&](Meter& own) {
    return SearchThenMinimize(formula, columns, maximal, settings, budget.bytes / 8, own);
  });
  co_return co_await race.Run(budget, meter);
}

}  // namespace modelstream
