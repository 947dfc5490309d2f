#include "server/encode/tabulate.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/theory/arithmetic.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr size_t kMostOperandsTabulated = 100;
constexpr size_t kWidestTabulated = 4;
// For a whole network: operands evaluated, and values in the relations.
constexpr int64_t kTabulationSteps = 100'000'000;
constexpr int64_t kTabulatedCells = 5'000'000;
// A comparison has an encoding whose size is linear, so its table must be this much smaller.
constexpr uint64_t kPriceOfPlainTable = 32;

// A constraint's expressions, numbered from the leaves up, and evaluated on their own.
class SmallConstraint {
 public:
  // Nothing if it is large, or has a table or an automaton in it.
  static std::optional<SmallConstraint> Of(Expr root, const Expressions& graph) {
    SmallConstraint small(graph);
    size_t operands_left = kMostOperandsTabulated;
    if (!small.Collect(root, operands_left)) return std::nullopt;
    return small;
  }

  const std::vector<Var>& scope() const { return scope_; }
  size_t size() const { return exprs_.size() + operands_.items().size(); }

  // Whether it is a comparison of a sum, or a clause of such on one variable each.
  bool IsPlain() const {
    const Op root = graph_.op(exprs_.back());
    const bool is_clause = root == Op::kOr || root == Op::kAnd;
    return std::ranges::all_of(std::span(exprs_).first(exprs_.size() - 1), [&](Expr expr) {
      const Op op = graph_.op(expr);
      return op == Op::kVariable || op == Op::kConstant ||
             (is_clause ? op == Op::kIn || op == Op::kNot : op == Op::kSum);
    });
  }

  // Equal for constraints that have the same table.
  std::vector<uint64_t> Shape(const Network& network) const {
    std::vector<uint64_t> shape;
    for (size_t i = 0; i < exprs_.size(); ++i) {
      const Expressions::Node& node = graph_.nodes[exprs_[i]];
      shape.insert(shape.end(), {static_cast<uint64_t>(node.op), operands_[i].size(),
                                 node.op == Op::kVariable ? 0 : node.numbers});
      shape.insert(shape.end(), operands_[i].begin(), operands_[i].end());
    }
    for (const Var var : scope_)
      shape.push_back(reinterpret_cast<uintptr_t>(network.domains[var].get()));
    return shape;
  }

  // `inputs` has a value for each variable of the scope.
  std::optional<int64_t> Evaluate(std::span<const int64_t> inputs) {
    values_.resize(exprs_.size());
    auto input = inputs.begin();
    for (size_t i = 0; i < exprs_.size(); ++i) {
      Poll();
      values_[i] =
          graph_.op(exprs_[i]) == Op::kVariable ? *input++ : Apply(exprs_[i], operands_[i]);
    }
    return values_.back();
  }

 private:
  explicit SmallConstraint(const Expressions& graph) : graph_(graph) {}

  // Gives the expression's place. The limit on operands also bounds the depth.
  std::optional<uint32_t> Collect(Expr expr, size_t& operands_left) {
    const auto known = std::ranges::find(exprs_, expr);
    if (known != exprs_.end()) return known - exprs_.begin();
    const Op op = graph_.op(expr);
    if (op == Op::kTable || op == Op::kAutomaton) return std::nullopt;
    if (graph_.operands(expr).size() > operands_left) return std::nullopt;
    operands_left -= graph_.operands(expr).size();
    std::vector<uint32_t> places;
    for (const Expr operand : graph_.operands(expr)) {
      const std::optional<uint32_t> place = Collect(operand, operands_left);
      if (!place) return std::nullopt;
      places.push_back(*place);
    }
    if (op == Op::kVariable) scope_.emplace_back(graph_.numbers(expr)[0]);
    if (scope_.size() > kWidestTabulated) return std::nullopt;
    exprs_.push_back(expr);
    operands_.Add(places);
    return exprs_.size() - 1;
  }

  std::optional<int64_t> Apply(Expr expr, std::span<const uint32_t> places) {
    const Op op = graph_.op(expr);
    if (op == Op::kHolds) return values_[places[0]].value_or(0);
    if (op == Op::kIf || op == Op::kElement) {
      const std::optional<int64_t> index = values_[places[0]];
      if (!index || *index < 0 || *index >= std::ssize(places) - 1) return std::nullopt;
      return values_[places[op == Op::kIf ? 2 - *index : 1 + *index]];
    }
    args_.clear();
    for (const uint32_t place : places) {
      if (!values_[place]) return std::nullopt;
      args_.push_back(*values_[place]);
    }
    const std::span<const int64_t> numbers = graph_.numbers(expr);
    switch (op) {
      case Op::kConstant:
        return numbers[0];
      case Op::kNot:
        return 1 - args_[0];
      case Op::kAnd:
      case Op::kMin:
        return std::ranges::min(args_);
      case Op::kOr:
      case Op::kMax:
        return std::ranges::max(args_);
      case Op::kXor:
        return std::ranges::count(args_, 1) % 2;
      case Op::kAbs:
        return std::abs(args_[0]);
      case Op::kSum: {
        Wide sum = numbers.back();
        for (size_t i = 0; i < args_.size(); ++i) sum += Wide{numbers[i]} * args_[i];
        return static_cast<int64_t>(sum);
      }
      case Op::kIn: {
        // Either it is an end, or an odd number of ends lie below it.
        const auto end = std::ranges::lower_bound(numbers, args_[0]);
        return end != numbers.end() && (*end == args_[0] || (end - numbers.begin()) % 2 == 1);
      }
      case Op::kAllDifferent:
        std::erase_if(args_, [&](int64_t arg) { return std::ranges::binary_search(numbers, arg); });
        std::ranges::sort(args_);
        return std::ranges::adjacent_find(args_) == args_.end();
      default:
        if (!HasValue(op, args_[1])) return std::nullopt;
        return static_cast<int64_t>(Compute(op, args_[0], args_[1]));
    }
  }

  const Expressions& graph_;
  std::vector<Expr> exprs_;
  ListOfLists<uint32_t> operands_;
  std::vector<Var> scope_;
  std::vector<std::optional<int64_t>> values_;
  std::vector<int64_t> args_;
};

class Tabulator {
 public:
  Tabulator(const EncodeThresholds& thresholds, Network& network)
      : thresholds_(thresholds), network_(network) {}

  bool Try(Claim claim) {
    std::optional<SmallConstraint> small = SmallConstraint::Of(claim.expr, network_.expressions);
    const std::optional<int64_t> space = small ? SpaceOf(*small) : std::nullopt;
    if (!space || cells_ <= 0) return false;
    std::vector<uint64_t> shape = small->Shape(network_);
    shape.push_back(claim.holds ? 1 : 0);
    auto known = known_.find(shape);
    if (known == known_.end()) {
      if (steps_ <= 0) return false;
      steps_ -= *space * std::ssize(*small);
      known = known_.emplace(std::move(shape), Tabulated(*small, claim.holds, *space)).first;
    }
    Relation& relation = network_.relations.emplace_back(known->second);
    relation.scope = small->scope();
    cells_ -= std::ssize(*relation.tuples);
    return true;
  }

 private:
  // The number of tuples, if a table is the better encoding.
  std::optional<int64_t> SpaceOf(const SmallConstraint& small) const {
    const std::vector<Var>& scope = small.scope();
    if (scope.empty()) return std::nullopt;
    uint64_t most = thresholds_.tuples;
    if (small.IsPlain() && scope.size() > 1) most /= kPriceOfPlainTable;
    uint64_t space = 1;
    bool boolean = true;
    for (const Var var : scope) {
      if (std::ranges::binary_search(network_.in_binary, var)) return std::nullopt;
      if (network_.size_of(var) > most / space) return std::nullopt;
      space *= network_.size_of(var);
      boolean &= network_.domains[var] == nullptr;
    }
    // A formula's gates are worth more to the compiler than its table.
    return boolean ? std::nullopt : std::optional<int64_t>(space);
  }

  // Lists whichever are fewer, the allowed tuples or the forbidden ones.
  Relation Tabulated(SmallConstraint& small, bool holds, int64_t space) const {
    const std::vector<Var>& scope = small.scope();
    std::vector<ValueIndex> tuple(scope.size());
    std::vector<int64_t> inputs(scope.size());
    std::array<std::vector<ValueIndex>, 2> cells;
    for (; space > 0; --space) {
      Poll(std::ssize(scope));
      for (size_t i = 0; i < scope.size(); ++i) {
        const Domain* domain = network_.domains[scope[i]].get();
        inputs[i] =
            domain == nullptr || domain->symbolic() ? tuple[i] : domain->IntegerAt(tuple[i]);
      }
      std::vector<ValueIndex>& out = cells[small.Evaluate(inputs) == (holds ? 1 : 0) ? 1 : 0];
      out.insert(out.end(), tuple.begin(), tuple.end());
      for (size_t i = scope.size(); i-- > 0;) {
        if (++tuple[i] < network_.size_of(scope[i])) break;
        tuple[i] = 0;
      }
    }
    const bool allowed = cells[1].size() <= cells[0].size();
    return {.tuples =
                std::make_shared<const std::vector<ValueIndex>>(std::move(cells[allowed ? 1 : 0])),
            .allowed = allowed,
            .derived = true};
  }

  const EncodeThresholds& thresholds_;
  Network& network_;
  absl::flat_hash_map<std::vector<uint64_t>, Relation> known_;
  int64_t steps_ = kTabulationSteps;
  int64_t cells_ = kTabulatedCells;
};

}  // namespace

std::vector<Claim> Tabulate(std::span<const Claim> claims, const EncodeThresholds& thresholds,
                            Network& network) {
  const auto is_boolean = [](const auto& domain) { return domain == nullptr; };
  if (std::ranges::all_of(network.domains, is_boolean)) return {claims.begin(), claims.end()};
  Tabulator tabulator(thresholds, network);
  std::vector<Claim> left;
  for (const Claim claim : claims) {
    if (!tabulator.Try(claim)) left.push_back(claim);
  }
  return left;
}

}  // namespace modelstream
