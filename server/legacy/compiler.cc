#include "server/legacy/compiler.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <memory_resource>
#include <numeric>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/analysis/elimination.h"
#include "server/solving/simplify.h"

namespace modelstream::legacy {
namespace {

constexpr uint32_t kWidestUsefulTree = 150;
constexpr int64_t kDecompositionSteps = 5'000'000;
constexpr int64_t kDecompositionStepsPerLiteral = 30;
constexpr double kActivityWeight = 100;
constexpr double kCentralityWeight = 300;

// Components that have been compiled. Keys are kept whole: a collision must not cost a row.
class ComponentCache {
 public:
  const Product* Find(std::string_view key) const {
    const auto found = products_.find(key);
    return found == products_.end() ? nullptr : &found->second;
  }

  void Add(std::string_view key, const Product& product) {
    char* const copy = static_cast<char*>(keys_.allocate(key.size(), 1));
    std::ranges::copy(key, copy);
    products_.emplace(std::string_view(copy, key.size()), product);
    key_bytes_ += key.size();
  }

  int64_t bytes() const { return key_bytes_ + products_.size() * 2 * sizeof(*products_.begin()); }

 private:
  std::pmr::monotonic_buffer_resource keys_;
  absl::flat_hash_map<std::string_view, Product> products_;
  int64_t key_bytes_ = 0;
};

}  // namespace

struct Compiler::Attempt {
  int64_t deadline;
  int64_t max_bytes;
  CircuitBuilder builder;
  ComponentCache cache;
  std::deque<Components> splits;  // one for each depth, so that their memory is reused
  size_t depth = 0;
  int64_t split_bytes = 0;
  bool given_up = false;
};

Task<std::optional<Circuit>> Compile(const Formula& formula, const Columns& columns, Budget budget,
                                     Meter& meter) {
  const int64_t start = meter.steps();
  const Clausal clausal(formula);
  const Formula& clauses = *clausal;
  Cdcl solver(clauses, meter);
  if (solver.refuted()) co_return CircuitBuilder(columns.size()).Finish(std::nullopt);
  co_await meter.Checkpoint();

  Compiler compiler(clauses, columns, solver, meter);
  co_await compiler.FollowTreeDecomposition(budget.steps);
  std::vector<Var> vars(clauses.num_vars);
  std::iota(vars.begin(), vars.end(), 0);
  budget.steps -= meter.steps() - start;
  co_return co_await compiler.CompileRest(std::move(vars), budget);
}

std::unique_ptr<PieceCompiler> NewPieceCompiler(const Formula& clauses, const Columns& columns,
                                                Cdcl& solver, Meter& meter) {
  return std::make_unique<Compiler>(clauses, columns, solver, meter);
}

Compiler::Compiler(const Formula& clauses, const Columns& columns, Cdcl& solver, Meter& meter)
    : clauses_(clauses),
      columns_(columns),
      solver_(solver),
      meter_(meter),
      splitter_(clauses, meter),
      centrality_(clauses.num_vars),
      witness_(clauses.num_vars) {}

Compiler::~Compiler() = default;

// After Korhonen and Järvisalo: the narrower the tree, the more it outweighs the other scores.
Task<> Compiler::FollowTreeDecomposition(int64_t max_steps) {
  const Graph graph = GraphOf(clauses_);
  // The budget only cuts this short when the compilation is lost anyway, so it never changes a
  // circuit.
  max_steps =
      std::min(max_steps, kDecompositionSteps + kDecompositionStepsPerLiteral * clauses_.size());
  const std::optional<Elimination> tree =
      co_await EliminateByMinFill(graph, kWidestUsefulTree, max_steps, meter_);
  if (!tree || tree->width == 0) co_return;
  const std::vector<uint32_t> depths = DepthsFromCentre(*tree, meter_);
  const double connected =
      clauses_.num_vars - std::ranges::count(tree->parents, Elimination::kNoParent);
  const double weight =
      kCentralityWeight * std::exp(std::min(20.0, connected / tree->width)) / connected;
  const double deepest = 1 + std::ranges::max(depths);
  for (Var var = 0; var < clauses_.num_vars; ++var) {
    centrality_[var] = weight * (1 - depths[var] / deepest);
  }
}

Task<std::optional<Circuit>> Compiler::CompileRest(std::vector<Var> scope, Budget budget) {
  attempt_.reset(new Attempt{.deadline = meter_.steps() + budget.steps,
                             .max_bytes = budget.bytes,
                             .builder = CircuitBuilder(columns_.size())});
  std::ranges::sort(scope);
  std::optional<Product> root;
  const bool satisfiable = co_await FindWitness(scope);
  if (satisfiable) {
    const std::vector<uint32_t> clauses = splitter_.ClausesOf(scope);
    const Component whole{scope, clauses};
    root = co_await CompileRemainder(whole);
  }
  const std::unique_ptr<Attempt> attempt = std::move(attempt_);
  if (attempt->given_up) co_return std::nullopt;
  co_return std::move(attempt->builder).Finish(root);
}

bool Compiler::OverBudget() {
  Attempt& attempt = *attempt_;
  const int64_t bytes =
      attempt.builder.draft().bytes() + attempt.cache.bytes() + attempt.split_bytes;
  attempt.given_up |= meter_.steps() > attempt.deadline || bytes > attempt.max_bytes;
  return attempt.given_up;
}

Task<bool> Compiler::FindWitness(std::span<const Var> scope) {
  const uint32_t level = solver_.level();
  solver_.Ask(scope);
  Answer answer = solver_.Solve(attempt_->deadline);
  while (answer == Answer::kUnknown && meter_.steps() <= attempt_->deadline) {
    co_await meter_.Checkpoint();
    answer = solver_.Solve(attempt_->deadline);
  }
  attempt_->given_up |= answer == Answer::kUnknown;
  if (answer == Answer::kSatisfiable) {
    for (const Var var : scope) witness_[var] = solver_.assignment().is_true(Lit(var, true));
  }
  solver_.Backtrack(level);
  co_return answer == Answer::kSatisfiable;
}

// The rows of a component under the current assignment, which the witness extends to a model.
Task<Product> Compiler::CompileRemainder(Component whole) {
  Attempt& attempt = *attempt_;
  CircuitBuilder& builder = attempt.builder;
  const Assignment& assignment = solver_.assignment();
  builder.Open();
  for (const Var var : whole.vars) {
    if (assignment.has(var) && columns_.reports(var)) {
      builder.AddValue(columns_.of(var), assignment.is_true(Lit(var, true)));
    }
  }

  if (attempt.depth == attempt.splits.size()) attempt.splits.emplace_back();
  Components& split = attempt.splits[attempt.depth++];
  attempt.split_bytes -= split.bytes();
  splitter_.Split(whole, assignment, split);
  attempt.split_bytes += split.bytes();
  for (const Components::Part& part : split.parts) {
    if (const Product* known = attempt.cache.Find(part.key)) {
      builder.AddProduct(*known);
      continue;
    }
    const std::optional<Var> var = ChooseDecision(part.component.vars);
    if (!var) continue;
    if (OverBudget()) break;
    co_await meter_.Checkpoint();
    const Product product = co_await CompileComponent(part.component, *var);
    attempt.cache.Add(part.key, product);
    builder.AddProduct(product);
  }
  // Last, as the last children change fastest in a walk, and these are the cheapest to change.
  for (const Var var : split.free) {
    if (columns_.reports(var)) builder.AddFreeColumn(columns_.of(var));
  }
  --attempt.depth;
  co_return builder.Close();
}

Task<Product> Compiler::CompileComponent(Component component, Var var) {
  meter_.Charge(100);
  const uint32_t level = solver_.level();
  const Lit witnessed(var, witness_[var]);
  std::optional<Product> branches[2];

  [[maybe_unused]] const bool consistent = solver_.Decide(witnessed);
  assert(consistent);
  branches[witnessed.positive() ? 1 : 0] = co_await CompileRemainder(component);
  solver_.Backtrack(level);

  bool satisfiable = !attempt_->given_up && solver_.Decide(~witnessed);
  if (satisfiable) satisfiable = co_await FindWitness(component.vars);
  if (satisfiable) branches[witnessed.positive() ? 0 : 1] = co_await CompileRemainder(component);
  solver_.Backtrack(level);
  co_return attempt_->builder.Either(columns_.of(var), branches[0], branches[1]);
}

// The reported variable that is in most clauses, most conflicts and the most central bag.
std::optional<Var> Compiler::ChooseDecision(std::span<const Var> vars) const {
  std::optional<Var> best;
  double best_score = -1;
  for (const Var var : vars) {
    if (!columns_.reports(var)) continue;
    const double score =
        splitter_.frequency(var) + kActivityWeight * solver_.activity().of(var) + centrality_[var];
    if (score > best_score) {
      best = var;
      best_score = score;
    }
  }
  meter_.Charge(vars.size());
  return best;
}

}  // namespace modelstream::legacy
