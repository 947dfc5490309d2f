#include "server/rpc/messages/read_expression.h"

#include <algorithm>
#include <utility>

#include "absl/strings/strip.h"
#include "server/formats/language/parser.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

using language::Type;
using Message = v1::Expression;

absl::StatusOr<language::Term> AsCondition(const absl::StatusOr<Expr>& expr) {
  RETURN_IF_ERROR(expr.status());
  return language::Term{*expr, Type::kCondition};
}

}  // namespace

int64_t GreatestVariableNumber(const google::protobuf::Message& message) {
  if (message.GetDescriptor() == v1::Tuple::descriptor()) return 0;
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  int64_t greatest = 0;
  for (const auto* field : fields) {
    if (field->containing_type() == Message::descriptor() &&
        field->number() == Message::kVariableNumberFieldNumber) {
      greatest = std::max<int64_t>(greatest, reflection.GetInt32(message, field));
    }
    if (field->message_type() == nullptr) continue;
    for (int i = 0; i < (field->is_repeated() ? reflection.FieldSize(message, field) : 1); ++i) {
      const auto& part = field->is_repeated() ? reflection.GetRepeatedMessage(message, field, i)
                                              : reflection.GetMessage(message, field);
      greatest = std::max(greatest, GreatestVariableNumber(part));
    }
  }
  return greatest;
}

ExpressionReader::Step::Step(ExpressionReader& reader, const std::string& field, int index)
    : path_(reader.path_), length_(path_.size()) {
  absl::StrAppend(&path_, path_.empty() || field.empty() ? "" : ".", field);
  if (index >= 0) absl::StrAppend(&path_, "[", index, "]");
}

ExpressionReader::ExpressionReader(const Theory& theory, Expressions& graph,
                                   const ReadLimits& limits)
    : theory_(theory), limits_(limits), builder_(graph), source_(*Source::Open("", "", 1)) {}

absl::Status ExpressionReader::Error(const std::string& cause, absl::StatusCode code) const {
  constexpr size_t kShownAtEachEnd = 150;
  if (path_.size() <= 2 * kShownAtEachEnd) return {code, path_ + ": " + cause};
  return {code, absl::StrCat(path_.substr(0, kShownAtEachEnd), " ... ",
                             path_.substr(path_.size() - kShownAtEachEnd), ": ", cause)};
}

absl::StatusOr<Expr> ExpressionReader::Condition(const Message& message, const std::string& field) {
  ASSIGN_OR_RETURN(const Term term, Read(message, Need::kCondition, field));
  return term.expr;
}

absl::StatusOr<ExpressionReader::Scaled> ExpressionReader::Number(const Message& message,
                                                                  const std::string& field,
                                                                  int least_scale) {
  ASSIGN_OR_RETURN(Term term, Read(message, Need::kNumber, field));
  const Step step(*this, field);
  term = terms_.Reduced(term);
  term = terms_.Rescaled(term, std::max(term.scale, least_scale));
  RETURN_IF_ERROR(Check(term, Need::kNumber));
  return Scaled{term.expr, term.scale};
}

absl::Status ExpressionReader::Check(Term& term, Need need) {
  const bool symbol = term.type == Type::kSymbol;
  const bool needs_whole = need != Need::kNumber && need != Need::kAnything;
  if (needs_whole) term = terms_.Reduced(term);
  if (builder_.overflowed())
    return Error("it could overflow 64 bits; use smaller numbers or ranges");
  if (need == Need::kCondition &&
      (symbol || term.scale > 0 || !builder_.graph().is_condition(term.expr))) {
    return Error(absl::StrCat("expected a condition, but this is a ", symbol ? "symbol" : "number",
                              "; compare it with something"));
  }
  if (symbol && need != Need::kValue && need != Need::kAnything)
    return Error("expected a number, but this is a symbol");
  if (needs_whole && term.scale > 0) return Error("expected an integer, but this has decimals");
  return absl::OkStatus();
}

absl::Status ExpressionReader::Align(std::span<Term> terms) {
  const size_t symbols = std::ranges::count(terms, Type::kSymbol, &Term::type);
  if (symbols == 0) return terms_.Align(terms);
  return symbols == terms.size() ? absl::OkStatus() : Error("it mixes symbols and numbers");
}

absl::StatusOr<language::Term> ExpressionReader::Read(const Message& message, Need need,
                                                      const std::string& field, int index) {
  const Step place(*this, field, index);
  if (message.kind_case() == Message::KIND_NOT_SET)
    return Error("the expression is missing, or of a kind that this release does not know");
  // The outermost expression is in no brackets.
  if (depth_ > limits_.max_nesting) {
    return Error(absl::StrCat("expressions are nested more than ", limits_.max_nesting,
                              " deep; raise the server's --max-nesting"),
                 absl::StatusCode::kResourceExhausted);
  }
  const Step kind(*this, Message::descriptor()->FindFieldByNumber(message.kind_case())->name());
  ++depth_;
  absl::StatusOr<Term> term = ReadKind(message, need);
  --depth_;
  if (term.ok()) RETURN_IF_ERROR(Check(*term, need));
  return term;
}

absl::StatusOr<std::vector<language::Term>> ExpressionReader::ReadEach(const Messages& messages,
                                                                       Need need) {
  std::vector<Term> terms;
  for (int i = 0; i < messages.size(); ++i) {
    ASSIGN_OR_RETURN(terms.emplace_back(), Read(messages[i], need, "of", i));
  }
  return terms;
}

absl::StatusOr<language::Term> ExpressionReader::ReadKind(const Message& message, Need need) {
  switch (message.kind_case()) {
    case Message::kText:
      return ReadText(message.text(), need);
    case Message::kVariable:
      return ReadVariable(theory_.names.Find(message.variable()));
    case Message::kVariableNumber:
      return ReadVariable(ReadNumber(message.variable_number(), theory_.num_visible()));
    case Message::kInteger:
      return Term{builder_.Constant(message.integer()), Type::kWhole};
    case Message::kDecimal:
      return ReadDecimal(message.decimal());
    case Message::kSymbol: {
      ASSIGN_OR_RETURN(const Expr symbol, ReadSymbol(message.symbol(), nullptr));
      return Term{symbol, Type::kSymbol};
    }
    case Message::kNegation: {
      ASSIGN_OR_RETURN(const Term term, Read(message.negation(), Need::kCondition, ""));
      return AsCondition(builder_.Not(term.expr));
    }
    case Message::kHolds: {
      ASSIGN_OR_RETURN(const Term term, Read(message.holds(), Need::kCondition, ""));
      return AsCondition(builder_.Holds(term.expr));
    }
    case Message::kAbs: {
      ASSIGN_OR_RETURN(Term term, Read(message.abs(), Need::kNumber, ""));
      term.expr = builder_.Abs(term.expr);
      return term;
    }
    case Message::kAll:
      return AsCondition(ReadLogic(Op::kAnd, message.all()));
    case Message::kAny:
      return AsCondition(ReadLogic(Op::kOr, message.any()));
    case Message::kXor:
      return AsCondition(ReadLogic(Op::kXor, message.xor_()));
    case Message::kImplies:
      return AsCondition(ReadImplication(message.implies()));
    case Message::kAtLeast:
      return AsCondition(ReadCardinality(message.at_least(), Comparison::kGreaterOrEqual));
    case Message::kAtMost:
      return AsCondition(ReadCardinality(message.at_most(), Comparison::kLessOrEqual));
    case Message::kExactly:
      return AsCondition(ReadCardinality(message.exactly(), Comparison::kEqual));
    case Message::kEqual:
      return AsCondition(ReadComparison(Comparison::kEqual, message.equal()));
    case Message::kNotEqual:
      return AsCondition(ReadComparison(Comparison::kNotEqual, message.not_equal()));
    case Message::kLess:
      return AsCondition(ReadComparison(Comparison::kLess, message.less()));
    case Message::kLessOrEqual:
      return AsCondition(ReadComparison(Comparison::kLessOrEqual, message.less_or_equal()));
    case Message::kGreater:
      return AsCondition(ReadComparison(Comparison::kGreater, message.greater()));
    case Message::kGreaterOrEqual:
      return AsCondition(ReadComparison(Comparison::kGreaterOrEqual, message.greater_or_equal()));
    case Message::kSum:
      return ReadArithmetic(Op::kSum, message.sum());
    case Message::kProduct:
      return ReadArithmetic(Op::kProduct, message.product());
    case Message::kMin:
      return ReadArithmetic(Op::kMin, message.min());
    case Message::kMax:
      return ReadArithmetic(Op::kMax, message.max());
    case Message::kQuotient:
      return ReadOnIntegers(Op::kDivide, message.quotient());
    case Message::kRemainder:
      return ReadOnIntegers(Op::kModulo, message.remainder());
    case Message::kPower:
      return ReadOnIntegers(Op::kPower, message.power());
    case Message::kDifference:
      return ReadDifference(message.difference());
    case Message::kChoice:
      return ReadChoice(message.choice());
    case Message::kElement:
      return ReadElement(message.element());
    case Message::kMember:
      return AsCondition(ReadGlobal(message.member()));
    case Message::kAllDifferent:
      return AsCondition(ReadGlobal(message.all_different()));
    case Message::kTable:
      return AsCondition(ReadGlobal(message.table()));
    case Message::kAutomaton:
      return AsCondition(ReadGlobal(message.automaton()));
    case Message::KIND_NOT_SET:
      break;
  }
  return absl::InternalError("an expression has no kind");
}

absl::StatusOr<language::Term> ExpressionReader::Parse(const std::string& text, Need need) {
  ASSIGN_OR_RETURN(source_, Source::Open(text, "", limits_.max_bytes));
  return ParseAlone(terms_, limits_, /*or_number=*/need != Need::kCondition);
}

absl::StatusOr<language::Term> ExpressionReader::ReadText(const std::string& text, Need need) {
  const absl::StatusOr<Term> term = Parse(text, need);
  if (term.ok()) return Term{term->expr, term->type, {}, term->scale};
  return Error(std::string(absl::StripPrefix(term.status().message(), "input: ")),
               term.status().code());
}

absl::StatusOr<language::Term> ExpressionReader::ReadVariable(const absl::StatusOr<Var>& var) {
  if (!var.ok()) return Error(std::string(var.status().message()));
  const Domain* domain = DomainOf(theory_, *var);
  const Expr expr = builder_.Variable(*var, domain);
  if (domain == nullptr || !domain->symbolic()) return Term{expr, Type::kWhole};
  return Term{.expr = expr, .type = Type::kSymbol, .domain = domain};
}

absl::StatusOr<language::Term> ExpressionReader::ReadDecimal(const std::string& text) {
  const std::optional<Decimal> value = ParseDecimal(text);
  if (value) return Term{builder_.Constant(value->units), Type::kDecimal, {}, value->scale};
  return Error(
      absl::StrCat("expected a number such as 2.15, with digits that fit 64 bits and at most ",
                   Decimal::kMostPlaces, " of them after the point, not ", Quoted(text)));
}

absl::StatusOr<Expr> ExpressionReader::ReadSymbol(const std::string& symbol, const Domain* domain) {
  if (vocabulary_.HasSymbol(domain, symbol)) return builder_.Symbol(symbol);
  return Error(Quoted(symbol) + " is not a value of " + (domain != nullptr ? "the" : "any") +
               " variable");
}

}  // namespace modelstream
