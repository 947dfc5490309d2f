#include "server/encode/expressions.h"

#include <algorithm>
#include <utility>

#include "server/encode/all_different.h"
#include "server/encode/automaton.h"
#include "server/encode/operations.h"
#include "server/encode/rows.h"

namespace modelstream {
namespace {

// So many literals may be repeated for each part of a conjunction, to spare its helper.
constexpr size_t kLongestRepeatedClause = 8;

}  // namespace

ExpressionEncoder::ExpressionEncoder(const Network& network, const Encoding& encoding,
                                     const LiveValues& live, Integers& integers)
    : network_(network),
      graph_(network.expressions),
      encoding_(encoding),
      live_(live),
      integers_(integers),
      logic_(integers.logic()),
      visited_(graph_.size()),
      uses_(graph_.size()),
      has_value_(graph_.size(), kTrue),
      unaries_(network.num_vars()) {
  // A negation is transparent, so its uses count for its operand.
  for (Expr expr = graph_.size(); expr-- > 0;) {
    for (const Expr operand : graph_.operands(expr)) {
      uses_[operand] += graph_.op(expr) == Op::kNot ? uses_[expr] : 1;
    }
  }
}

void ExpressionEncoder::Visit(Expr root) {
  if (visited_[root]) return;
  std::vector<std::pair<Expr, size_t>> stack = {{root, 0}};
  while (!stack.empty()) {
    const auto [expr, next] = stack.back();
    const std::span<const Expr> operands = graph_.operands(expr);
    if (next < operands.size()) {
      ++stack.back().second;
      if (!visited_[operands[next]]) stack.emplace_back(operands[next], 0);
      continue;
    }
    stack.pop_back();
    visited_[expr] = true;
    if (!logic_.ok()) {
      integers_.Set(expr, LinearForm{graph_.bounds(expr).low});
      continue;
    }
    logic_.writer().SetGate(expr);
    EncodeNode(expr);
    if (graph_.partial(expr)) has_value_[expr] = HasValue(expr);
    logic_.writer().SetGate(ClauseSource::kNoGate);
  }
}

void ExpressionEncoder::VisitOperands(Expr expr) {
  for (const Expr operand : graph_.operands(expr)) Visit(operand);
}

void ExpressionEncoder::EncodeVariable(Expr expr) {
  const Var var = graph_.numbers(expr)[0];
  const Domain* domain = network_.domains[var].get();
  if (encoding_.binary(var)) {
    LinearForm form{domain->IntegerAt(0)};
    Bits bits;
    for (Var bit = encoding_.begin(var); bit < encoding_.end(var); ++bit) {
      form.Add(Wide{1} << bits.size(), Lit(bit, true));
      bits.emplace_back(bit, true);
    }
    return form.constant == 0 ? integers_.SetBits(expr, bits) : integers_.Set(expr, form);
  }
  if (domain == nullptr) return integers_.Set(expr, encoding_.LitOf(var, 1));
  if (unaries_[var] == nullptr) {
    std::vector<Unaries::Case> cases;
    for (const ValueIndex place : live_.of(var)) {
      cases.emplace_back(domain->symbolic() ? place : domain->IntegerAt(place),
                         encoding_.LitOf(var, place));
    }
    if (cases.empty()) cases.emplace_back(graph_.bounds(expr).low, kTrue);
    unaries_[var] = integers_.unaries().FromCases(std::move(cases));
  }
  integers_.Set(expr, *unaries_[var]);
}

std::vector<Lit> ExpressionEncoder::OperandLits(Expr expr) {
  std::vector<Lit> lits;
  for (const Expr operand : graph_.operands(expr)) lits.push_back(integers_.LitOf(operand));
  return lits;
}

void ExpressionEncoder::EncodeNode(Expr expr) {
  const std::span<const Expr> operands = graph_.operands(expr);
  const auto [low, high] = graph_.bounds(expr);
  if (low == high) return;
  switch (graph_.op(expr)) {
    case Op::kConstant:
    case Op::kSum:
      return;
    case Op::kVariable:
      return EncodeVariable(expr);
    case Op::kNot:
      return integers_.Set(expr, ~integers_.LitOf(operands[0]));
    case Op::kAnd:
      return integers_.Set(expr, logic_.And(OperandLits(expr)));
    case Op::kOr:
      return integers_.Set(expr, logic_.Or(OperandLits(expr)));
    case Op::kXor: {
      Lit odd = kFalse;
      for (const Lit lit : OperandLits(expr)) odd = logic_.Xor(odd, lit);
      return integers_.Set(expr, odd);
    }
    case Op::kHolds:
      return integers_.Set(expr, logic_.And({has_value_[operands[0]], OperandLits(expr)[0]}));
    case Op::kIn:
      return integers_.Set(expr, integers_.In(operands[0], graph_.ranges(expr)));
    case Op::kAllDifferent:
      return integers_.Set(expr, AllDifferentLit(expr, integers_));
    case Op::kTable:
      return integers_.Set(expr, TableLit(expr, integers_));
    case Op::kAutomaton:
      return integers_.Set(expr, AcceptsLit(expr, integers_));
    default:
      return EncodeOperation(expr, integers_);
  }
}

// The operands have been visited.
Lit ExpressionEncoder::HasValue(Expr expr) {
  const Op op = graph_.op(expr);
  const std::span<const Expr> operands = graph_.operands(expr);
  const bool chooses = op == Op::kIf || op == Op::kElement;
  std::vector<Lit> needs;
  for (int64_t i = 0; i < std::ssize(operands); ++i) {
    const Lit has_value = has_value_[operands[i]];
    if (has_value == kTrue) continue;
    const int64_t choice = op == Op::kIf ? 2 - i : i - 1;
    const Lit chosen = chooses && i > 0 ? integers_.Is(operands[0], choice) : kTrue;
    needs.push_back(logic_.Or({~chosen, has_value}));
  }
  if (op == Op::kDivide || op == Op::kModulo) needs.push_back(~integers_.Is(operands[1], 0));
  if (op == Op::kPower) needs.push_back(~integers_.IsNegative(operands[1]));
  if (op == Op::kElement)
    needs.push_back(integers_.In(operands[0], {{0, std::ssize(operands) - 2}}));
  return logic_.And(std::move(needs));
}

Lit ExpressionEncoder::LitOf(Claim claim) {
  Visit(claim.expr);
  const Lit lit = integers_.LitOf(claim.expr);
  return claim.holds ? lit : ~lit;
}

const LinearForm& ExpressionEncoder::ValueOf(Expr expr) {
  Visit(expr);
  logic_.Clause({has_value_[expr]});
  return integers_.FormOf(expr);
}

std::vector<Claim> ExpressionEncoder::Disjuncts(Claim claim) const {
  std::vector<Claim> disjuncts;
  for (std::vector<Claim> stack = {claim}; !stack.empty();) {
    const Claim next = WithoutNot(stack.back(), graph_);
    stack.pop_back();
    if (!IsConjunction(~next, graph_) || (uses_[next.expr] > 1 && next != claim)) {
      disjuncts.push_back(next);
      continue;
    }
    for (const Expr operand : graph_.operands(next.expr)) stack.push_back({operand, next.holds});
  }
  std::ranges::reverse(disjuncts);
  return disjuncts;
}

// In "a | b | (c & d)", the conjunction is multiplied out.
void ExpressionEncoder::RequireDisjunction(Claim claim) {
  std::vector<Claim> disjuncts = Disjuncts(claim);
  const auto is_conjunction = [&](Claim part) { return IsConjunction(part, graph_); };
  const auto found = std::ranges::find_if(disjuncts, is_conjunction);
  std::optional<Claim> opened;
  if (std::ranges::count_if(disjuncts, is_conjunction) == 1 && uses_[found->expr] == 1 &&
      disjuncts.size() <= kLongestRepeatedClause) {
    opened = *found;
    disjuncts.erase(found);
  }
  std::vector<Lit> shared;
  shared.reserve(disjuncts.size());
  for (const Claim part : disjuncts) shared.push_back(LitOf(part));
  if (!opened) return logic_.Clause(shared);
  for (std::vector<Claim> stack = {*opened}; !stack.empty();) {
    const Claim next = WithoutNot(stack.back(), graph_);
    stack.pop_back();
    if (is_conjunction(next) && uses_[next.expr] == 1) {
      for (const Expr operand : graph_.operands(next.expr)) stack.push_back({operand, next.holds});
      continue;
    }
    std::vector<Lit> clause = shared;
    for (const Claim part : uses_[next.expr] == 1 ? Disjuncts(next) : std::vector{next}) {
      clause.push_back(LitOf(part));
    }
    logic_.Clause(clause);
  }
}

void ExpressionEncoder::Require(Claim claim) {
  const auto [expr, holds] = claim;
  if (graph_.partial(expr)) {
    VisitOperands(expr);
    logic_.Clause({HasValue(expr)});
  }
  const Op op = graph_.op(expr);
  if (op == Op::kAnd || op == Op::kOr) return RequireDisjunction(claim);
  VisitOperands(expr);
  if (!logic_.ok()) return;
  if (op == Op::kXor) {
    std::vector<Lit> lits = OperandLits(expr);
    lits.push_back(Truth(!holds));
    return logic_.RequireOdd(std::move(lits));
  }
  if (op == Op::kIn) {
    const Expr operand = graph_.operands(expr)[0];
    const std::vector<Range> ranges = graph_.ranges(expr);
    return integers_.RequireIn(operand,
                               holds ? ranges : Complement(ranges, graph_.bounds(operand)));
  }
  if (op == Op::kTable) return RequireTable(expr, holds, integers_);
  if (op == Op::kAllDifferent && holds) return RequireAllDifferent(expr, integers_);
  if (op == Op::kAutomaton && holds) return RequireAccepted(expr, integers_);
  logic_.Clause({LitOf(claim)});
}

std::vector<bool> ExpressionEncoder::OrderedVariables() const {
  std::vector<bool> ordered;
  ordered.reserve(unaries_.size());
  for (const Unary* unary : unaries_) {
    ordered.push_back(unary != nullptr && unary->size() > 1 && unary->has_order());
  }
  return ordered;
}

}  // namespace modelstream
