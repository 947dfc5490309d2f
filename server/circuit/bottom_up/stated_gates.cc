#include "server/circuit/bottom_up/stated_gates.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/circuit/bottom_up/tidy.h"
#include "server/solving/simplify.h"
#include "server/theory/arithmetic.h"

namespace modelstream {
namespace {

// For all sums together. Larger ones are better compiled in layers.
constexpr size_t kMostGatesOfSums = 100'000;

bool IsBooleanAndTotal(const Network& network) {
  const auto is_partial = [&](const SoftConstraint& soft) {
    return network.expressions.partial(soft.constraint.condition);
  };
  return std::ranges::all_of(network.domains, std::logical_not()) && !network.cost_bound &&
         std::ranges::all_of(network.relations, &Relation::derived) &&
         std::ranges::none_of(network.soft_constraints, is_partial) &&
         !(network.objective && network.expressions.partial(*network.objective));
}

class GateTranslator {
 public:
  GateTranslator(const Network& network, const Assignment& fixed, const Columns& columns,
                 Meter& meter)
      : network_(network),
        expressions_(network.expressions),
        fixed_(fixed),
        columns_(columns),
        meter_(meter),
        graph_(network.num_vars()),
        wires_(expressions_.size()) {}

  Task<std::optional<GateGraph>> Run() {
    std::vector<Expr> roots;
    roots.reserve(network_.constraints.size());
    for (const Constraint& constraint : network_.constraints) roots.push_back(constraint.condition);
    const std::vector<bool> needed = expressions_.Below(roots);
    for (Expr expr = 0; expr < expressions_.size() && applies_; ++expr) {
      if (needed[expr]) wires_[expr] = Translate(expr);
      co_await meter_.Checkpoint();
    }
    std::vector<Wire> constraints = WiresOf(roots);
    for (const auto clause : network_.boolean.clauses) {
      constraints.push_back(Or(InputsOf(clause)));
      co_await meter_.Checkpoint();
    }
    for (const auto lits : network_.boolean.xors) {
      constraints.push_back(Xor(InputsOf(lits)));
      co_await meter_.Checkpoint();
    }
    if (!applies_) co_return std::nullopt;
    graph_.root = And(std::move(constraints));
    co_return std::move(graph_);
  }

 private:
  struct Term {
    Wide weight;  // positive
    Wire wire;
  };

  Wire Constant(bool value) const { return value ? graph_.True() : ~graph_.True(); }
  Wire GiveUp() {
    applies_ = false;
    return graph_.True();
  }

  Wire InputOf(Lit lit) {
    if (fixed_.has(lit.var())) return Constant(fixed_.is_true(lit));
    return columns_.reports(lit.var()) ? GateGraph::Input(lit) : GiveUp();
  }
  std::vector<Wire> InputsOf(std::span<const Lit> lits) {
    std::vector<Wire> wires;
    wires.reserve(lits.size());
    for (const Lit lit : lits) wires.push_back(InputOf(lit));
    return wires;
  }
  std::vector<Wire> WiresOf(std::span<const Expr> exprs) {
    std::vector<Wire> wires;
    wires.reserve(exprs.size());
    for (const Expr expr : exprs) wires.push_back(wires_[expr] ? *wires_[expr] : GiveUp());
    return wires;
  }

  Wire And(std::vector<Wire> operands) {
    meter_.Charge(20 + 4 * operands.size());
    return graph_.And(std::move(operands));
  }
  Wire Or(std::vector<Wire> operands) {
    for (Wire& operand : operands) operand = ~operand;
    return ~And(std::move(operands));
  }
  Wire If(Wire condition, Wire then, Wire otherwise) {
    return Or({And({condition, then}), And({~condition, otherwise})});
  }
  Wire Xor(std::span<const Wire> operands) {
    Wire odd = Constant(false);
    for (const Wire operand : operands) odd = If(operand, ~odd, odd);
    return odd;
  }

  // Nothing for a sum, which only a comparison can read.
  std::optional<Wire> Translate(Expr expr) {
    const Op op = expressions_.op(expr);
    if (op == Op::kSum) return std::nullopt;
    if (op == Op::kIn) return In(expr);
    if (!expressions_.is_condition(expr)) return GiveUp();
    const std::vector<Wire> operands = WiresOf(expressions_.operands(expr));
    switch (op) {
      case Op::kConstant:
        return Constant(expressions_.numbers(expr)[0] == 1);
      case Op::kVariable:
        return InputOf(Lit(Var(expressions_.numbers(expr)[0]), true));
      case Op::kNot:
        return ~operands[0];
      case Op::kAnd:
      case Op::kProduct:
      case Op::kMin:
        return And(operands);
      case Op::kOr:
      case Op::kMax:
        return Or(operands);
      case Op::kXor:
        return Xor(operands);
      case Op::kIf:
        return If(operands[0], operands[1], operands[2]);
      default:
        return GiveUp();
    }
  }

  Wire In(Expr expr) {
    const Expr sum = expressions_.operands(expr)[0];
    if (expressions_.op(sum) != Op::kSum) return GiveUp();
    const std::span<const int64_t> numbers = expressions_.numbers(sum);
    Wide least = numbers.back();
    std::vector<Term> terms;
    for (const Wire wire : WiresOf(expressions_.operands(sum))) {
      const Wide weight = numbers[terms.size()];
      terms.push_back(weight < 0 ? Term{-weight, ~wire} : Term{weight, wire});
      if (weight < 0) least += weight;
    }
    std::vector<Wire> choices;
    for (const auto [low, high] : expressions_.ranges(expr)) {
      if (!applies_) break;
      choices.push_back(And({AtLeast(terms, low - least), ~AtLeast(terms, high - least + 1)}));
    }
    return Or(std::move(choices));
  }

  // The first i terms reach a bound if the first i - 1 do, or if they reach the rest of it and the
  // last one is true.
  Wire AtLeast(std::span<const Term> terms, Wide bound) {
    std::vector<Wide> totals = {0};
    for (const Term& term : terms) totals.push_back(totals.back() + term.weight);
    const auto is_open = [&](size_t i, Wide asked) { return 0 < asked && asked <= totals[i]; };
    meter_.Charge(4 * terms.size());

    std::vector<std::vector<Wide>> bounds(totals.size());  // by i: those that matter, ascending
    if (is_open(terms.size(), bound)) bounds.back() = {bound};
    for (size_t i = terms.size(); i-- > 0;) {
      for (const Wide asked : bounds[i + 1]) {
        for (const Wide rest : {asked - terms[i].weight, asked}) {
          if (is_open(i, rest)) bounds[i].push_back(rest);
        }
      }
      std::ranges::sort(bounds[i]);
      bounds[i].erase(std::unique(bounds[i].begin(), bounds[i].end()), bounds[i].end());
      meter_.Charge(4 * bounds[i].size());
      gates_of_sums_ += 2 * bounds[i].size();
      if (gates_of_sums_ > kMostGatesOfSums) return GiveUp();
    }

    std::vector<Wire> reached;  // for each of bounds[i]
    const auto reaches = [&](size_t i, Wide asked) {
      if (!is_open(i, asked)) return Constant(asked <= 0);
      return reached[std::ranges::lower_bound(bounds[i], asked) - bounds[i].begin()];
    };
    for (size_t i = 0; i < terms.size(); ++i) {
      std::vector<Wire> next;
      next.reserve(bounds[i + 1].size());
      for (const Wide asked : bounds[i + 1]) {
        next.push_back(
            Or({reaches(i, asked), And({terms[i].wire, reaches(i, asked - terms[i].weight)})}));
      }
      reached = std::move(next);
    }
    return reaches(terms.size(), bound);
  }

  const Network& network_;
  const Expressions& expressions_;
  const Assignment& fixed_;
  const Columns& columns_;
  Meter& meter_;
  GateGraph graph_;
  std::vector<std::optional<Wire>> wires_;  // by expression
  size_t gates_of_sums_ = 0;
  bool applies_ = true;
};

}  // namespace

Task<std::optional<GateModel>> StatedGates(const Theory& theory, const Formula& simplified,
                                           const Columns& columns, Meter& meter) {
  if (!theory.network || theory.network->constraints.empty() || IsRefuted(simplified))
    co_return std::nullopt;
  const Network& network = *theory.network;
  meter.Charge(simplified.size());
  const bool shows_helper = columns.size() > 0 && columns.vars().back() >= network.num_vars();
  if (shows_helper || !IsBooleanAndTotal(network)) co_return std::nullopt;
  const Assignment fixed = FixedBy(simplified);
  GateTranslator translator(network, fixed, columns, meter);
  std::optional<GateGraph> graph = co_await translator.Run();
  if (!graph) co_return std::nullopt;
  GateGraph tidy = co_await Tidy(*std::move(graph), meter);
  GateModel model{std::move(tidy)};
  std::ranges::copy_if(fixed.trail(), std::back_inserter(model.fixed),
                       [&](Lit lit) { return columns.reports(lit.var()); });
  co_return model;
}

}  // namespace modelstream
