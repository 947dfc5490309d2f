// The expressions that take nothing but operands.

#include <utility>

#include "server/rpc/messages/read_expression.h"
#include "server/theory/status_macros.h"

namespace modelstream {

absl::StatusOr<std::array<language::Term, 2>> ExpressionReader::ReadPair(const v1::Pair& message,
                                                                         Need need) {
  ASSIGN_OR_RETURN(const Term left, Read(message.left(), need, "left"));
  ASSIGN_OR_RETURN(const Term right, Read(message.right(), need, "right"));
  return std::array{left, right};
}

absl::StatusOr<Expr> ExpressionReader::ReadLogic(Op op, const v1::Operands& message) {
  ASSIGN_OR_RETURN(const std::vector<Term> conditions, ReadEach(message.of(), Need::kCondition));
  return builder_.FromParts(op, ExprsOf(conditions), {}).value();
}

absl::StatusOr<Expr> ExpressionReader::ReadImplication(const v1::Pair& message) {
  ASSIGN_OR_RETURN(const auto pair, ReadPair(message, Need::kCondition));
  return builder_.Implies(pair[0].expr, pair[1].expr);
}

absl::StatusOr<Expr> ExpressionReader::ReadComparison(Comparison comparison,
                                                      const v1::Pair& message) {
  const bool orders = comparison != Comparison::kEqual && comparison != Comparison::kNotEqual;
  ASSIGN_OR_RETURN(auto pair, ReadPair(message, orders ? Need::kNumber : Need::kAnything));
  RETURN_IF_ERROR(Align(pair));
  for (const int side : {0, 1}) {
    const v1::Expression& operand = side == 0 ? message.left() : message.right();
    if (operand.has_symbol())
      RETURN_IF_ERROR(ReadSymbol(operand.symbol(), pair[1 - side].domain).status());
  }
  return builder_.Compare(pair[0].expr, comparison, pair[1].expr);
}

absl::StatusOr<language::Term> ExpressionReader::ReadArithmetic(Op op,
                                                                const v1::Operands& message) {
  ASSIGN_OR_RETURN(std::vector<Term> operands, ReadEach(message.of(), Need::kNumber));
  if (op == Op::kSum) return terms_.Sum(operands, nowhere());
  if (op == Op::kProduct) {
    if (auto product = terms_.Product(operands, nowhere()); product.ok()) return product;
    return Error(absl::StrCat("its digits must fit 64 bits, with at most ", Decimal::kMostPlaces,
                              " after the point"));
  }
  if (operands.empty()) return Error("`of` needs at least one expression");
  RETURN_IF_ERROR(Align(operands));
  operands[0].expr = builder_.FromParts(op, ExprsOf(operands), {}).value();
  return operands[0];
}

absl::StatusOr<language::Term> ExpressionReader::ReadDifference(const v1::Pair& message) {
  ASSIGN_OR_RETURN(const auto pair, ReadPair(message, Need::kNumber));
  return terms_.Sum(std::array{pair[0], terms_.Negated(pair[1])}, nowhere());
}

absl::StatusOr<language::Term> ExpressionReader::ReadOnIntegers(Op op, const v1::Pair& message) {
  ASSIGN_OR_RETURN(const auto pair, ReadPair(message, Need::kInteger));
  // In text, "3 / 2.0" is exact.
  if (op == Op::kDivide && std::ranges::count(pair, language::Type::kDecimal, &Term::type) > 0) {
    return Error("expected an integer, as a quotient rounds; multiply by a decimal instead");
  }
  return Term{builder_.FromParts(op, ExprsOf(pair), {}).value(), language::Type::kWhole};
}

absl::StatusOr<language::Term> ExpressionReader::ReadChoice(const v1::Choice& message) {
  ASSIGN_OR_RETURN(const Term condition, Read(message.condition(), Need::kCondition, "condition"));
  std::array<Term, 2> values{};
  ASSIGN_OR_RETURN(values[0], Read(message.then(), Need::kAnything, "then"));
  ASSIGN_OR_RETURN(values[1], Read(message.otherwise(), Need::kAnything, "otherwise"));
  RETURN_IF_ERROR(Align(values));
  return Term{.expr = builder_.If(condition.expr, values[0].expr, values[1].expr),
              .type = values[0].type,
              .scale = values[0].scale};
}

absl::StatusOr<language::Term> ExpressionReader::ReadElement(const v1::Element& message) {
  ASSIGN_OR_RETURN(const Term index, Read(message.index(), Need::kInteger, "index"));
  ASSIGN_OR_RETURN(std::vector<Term> items, ReadEach(message.of(), Need::kAnything));
  if (items.empty()) return Error("`of` needs at least one expression");
  RETURN_IF_ERROR(Align(items));
  return Term{.expr = builder_.Element(index.expr, ExprsOf(items)),
              .type = items[0].type,
              .scale = items[0].scale};
}

}  // namespace modelstream
