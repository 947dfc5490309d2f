#include "server/formats/opb.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/decimal.h"
#include "server/formats/network_builder.h"
#include "server/formats/opb_tokens.h"
#include "server/formats/opb_variables.h"
#include "server/formats/scanner.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr std::pair<std::string_view, Comparison> kOpbRelations[] = {
    {">=", Comparison::kGreaterOrEqual}, {"=", Comparison::kEqual},
    {"<=", Comparison::kLessOrEqual},    {"==", Comparison::kEqual},
    {">", Comparison::kGreater},         {"<", Comparison::kLess},
    {"!=", Comparison::kNotEqual},       {"≥", Comparison::kGreaterOrEqual},
    {"≤", Comparison::kLessOrEqual},     {"≠", Comparison::kNotEqual}};

enum class OpbHeading { kMin, kMax, kSoft };

std::optional<OpbHeading> HeadingOf(const OpbToken& token) {
  if (token.kind != OpbToken::kHeading) return std::nullopt;
  const std::string word = absl::AsciiStrToLower(std::string(token.text));
  if (word == "min") return OpbHeading::kMin;
  if (word == "max") return OpbHeading::kMax;
  if (word == "soft") return OpbHeading::kSoft;
  return std::nullopt;
}

class OpbReader {
 public:
  OpbReader(Source& source, const ReadLimits& limits)
      : source_(source), tokens_(source.text()), builder_(source, limits) {}

  absl::StatusOr<Theory> Read() && {
    ASSIGN_OR_RETURN(variables_, OpbVariables::Declare(builder_));
    if (tokens_.Peek().kind == OpbToken::kEnd && source_.text().find('*') == std::string::npos) {
      return source_.Error("the file has no header and no constraint");
    }
    while (tokens_.Peek().kind != OpbToken::kEnd) {
      if (tokens_.Consume(';')) continue;
      RETURN_IF_ERROR(tokens_.Peek().kind == OpbToken::kHeading ? ReadHeaded() : ReadConstraint());
    }
    RETURN_IF_ERROR(AddCosts());
    ASSIGN_OR_RETURN(Theory theory, std::move(builder_).Finish());
    theory.weighted |= heading_.has_value();
    theory.maximize = heading_ == OpbHeading::kMax;
    theory.cost_scale = cost_scale_;
    return theory;
  }

 private:
  struct Number {
    Decimal value;
    std::string_view at;
  };
  struct Term {
    Number coefficient;
    Expr product;
  };

  absl::Status Unexpected(const char* expected) const {
    const OpbToken& token = tokens_.Peek();
    return source_.Error(token.text, absl::StrCat("expected ", expected,
                                                  token.kind == OpbToken::kEnd
                                                      ? ", but the file ends; it may be cut short"
                                                      : ", found " + Quoted(token.text)));
  }

  absl::Status Expect(char mark, const char* expected) {
    return tokens_.Consume(mark) ? absl::OkStatus() : Unexpected(expected);
  }

  absl::Status TooManyDigits(std::string_view number) const {
    return source_.Error(number, absl::StrCat("the number ", Quoted(number),
                                              " has too many digits: the numbers of a statement "
                                              "must fit 64 bits, and are never rounded"));
  }

  // Writers that join terms with "+" produce "+ -3".
  int TakeSign() {
    int sign = 1;
    while (tokens_.Peek().is_sign()) sign *= tokens_.Take().is('-') ? -1 : 1;
    return sign;
  }

  absl::StatusOr<Number> TakeNumber(int sign, const char* expected) {
    if (tokens_.Peek().kind != OpbToken::kNumber) return Unexpected(expected);
    const std::string_view word = tokens_.Take().text;
    const std::optional<Decimal> number = ParseDecimal(word);
    if (!number) return TooManyDigits(word);
    return Number{{sign * number->units, number->scale}, word};
  }

  bool AtLiteral() const {
    return tokens_.Peek().kind == OpbToken::kName || tokens_.Peek().is('~');
  }

  absl::StatusOr<Expr> ReadProduct() {
    std::vector<Expr> literals;
    do {
      const bool negated = tokens_.Consume('~');
      if (tokens_.Peek().kind != OpbToken::kName) return Unexpected("a variable");
      const Expr variable = builder_.Variable(variables_.Find(tokens_.Take().text));
      literals.push_back(negated ? expressions_.Not(variable) : variable);
    } while (AtLiteral() || ConsumeTimes());
    return expressions_.And(std::move(literals));
  }

  // Between literals it must touch the next one, or a comment could pass for more factors.
  bool ConsumeTimes() {
    return tokens_.Peek().is('*') && !IsSpace(*tokens_.Peek().text.end()) && tokens_.Consume('*');
  }

  absl::StatusOr<Term> ReadTerm() {
    const int sign = TakeSign();
    Number coefficient{{sign, 0}, tokens_.Peek().text};
    if (!AtLiteral()) {
      ASSIGN_OR_RETURN(coefficient, TakeNumber(sign, "a coefficient or a variable"));
      const OpbToken& next = tokens_.Peek();
      if (next.is_sign() || next.is(';') || next.kind == OpbToken::kRelation) {
        return Term{coefficient, expressions_.Constant(1)};
      }
      tokens_.Consume('*');
    }
    ASSIGN_OR_RETURN(const Expr product, ReadProduct());
    return Term{coefficient, product};
  }

  absl::StatusOr<std::vector<Term>> ReadTerms() {
    std::vector<Term> terms;
    while (tokens_.Peek().is_sign() || tokens_.Peek().kind == OpbToken::kNumber || AtLiteral()) {
      ASSIGN_OR_RETURN(const Term term, ReadTerm());
      RETURN_IF_ERROR(builder_.Spend(1, term.coefficient.at));
      terms.push_back(term);
    }
    return terms;
  }

  absl::StatusOr<int64_t> UnitsOf(const Number& number, int scale) const {
    if (const std::optional<int64_t> units = number.value.UnitsAt(scale)) return *units;
    return TooManyDigits(number.at);
  }

  static int ScaleOf(const std::vector<Term>& terms, int least) {
    for (const Term& term : terms) least = std::max(least, term.coefficient.value.scale);
    return least;
  }

  absl::StatusOr<Expr> SumAt(const std::vector<Term>& terms, int scale) {
    std::vector<Addend> addends;
    addends.reserve(terms.size());
    for (const Term& term : terms) {
      ASSIGN_OR_RETURN(const int64_t units, UnitsOf(term.coefficient, scale));
      addends.push_back({units, term.product});
    }
    return expressions_.Sum(std::move(addends));
  }

  // From `first` up to the next token.
  std::string_view Since(std::string_view first) const {
    return {first.begin(), tokens_.Peek().text.begin()};
  }

  absl::Status ReadConstraint() {
    const std::string_view first = tokens_.Peek().text;
    std::optional<Number> weight;
    if (tokens_.Consume('[')) {
      RETURN_IF_ERROR(SetHeading(OpbHeading::kSoft, first));
      tokens_.Consume('+');
      ASSIGN_OR_RETURN(weight, TakeNumber(1, "a cost, from 0 up"));
      RETURN_IF_ERROR(Expect(']', "\"]\""));
    }
    ASSIGN_OR_RETURN(const std::vector<Term> terms, ReadTerms());
    const auto* const relation = std::ranges::find_if(
        kOpbRelations, [&](const auto& known) { return known.first == tokens_.Peek().text; });
    if (relation == std::end(kOpbRelations)) return Unexpected("a term, \">=\", \"=\" or \"<=\"");
    tokens_.Take();
    ASSIGN_OR_RETURN(const Number bound, TakeNumber(TakeSign(), "a number"));
    const std::string_view at(first.begin(), bound.at.end());
    if (tokens_.Peek().kind == OpbToken::kEnd) {
      source_.Warn(at, "the last constraint does not end with \";\", so the file may be cut short");
    } else {
      RETURN_IF_ERROR(Expect(';', "the \";\" that ends a constraint"));
    }

    const int scale = ScaleOf(terms, bound.value.scale);
    ASSIGN_OR_RETURN(const Expr sum, SumAt(terms, scale));
    ASSIGN_OR_RETURN(const int64_t units, UnitsOf(bound, scale));
    const Expr holds = expressions_.Compare(sum, relation->second, expressions_.Constant(units));
    if (!weight) return builder_.AddConstraint(holds, "", at);
    // The cost waits for the scale of all of them.
    soft_.push_back({*weight, holds});
    return builder_.CheckExpressions(at);
  }

  absl::Status SetHeading(OpbHeading heading, std::string_view at) {
    if (heading_ && (heading != OpbHeading::kSoft || heading_ != heading)) {
      return source_.Error(at, "a file has one objective, or soft constraints; keep one");
    }
    heading_ = heading;
    return absl::OkStatus();
  }

  absl::Status ReadHeaded() {
    const std::optional<OpbHeading> heading = HeadingOf(tokens_.Peek());
    if (!heading) return Unexpected("\"min:\", \"max:\", \"soft:\" or a constraint");
    const std::string_view first = tokens_.Take().text;
    RETURN_IF_ERROR(SetHeading(*heading, first));
    if (heading == OpbHeading::kSoft) {
      if (top_) return source_.Error(first, "the top cost is given twice; keep one");
      if (tokens_.Consume(';')) return absl::OkStatus();
      tokens_.Consume('+');
      ASSIGN_OR_RETURN(top_, TakeNumber(1, "the top cost or \";\""));
      return Expect(';', "\";\"");
    }
    ASSIGN_OR_RETURN(const std::vector<Term> terms, ReadTerms());
    cost_scale_ = ScaleOf(terms, 0);
    ASSIGN_OR_RETURN(builder_.network().objective, SumAt(terms, cost_scale_));
    RETURN_IF_ERROR(builder_.CheckExpressions(Since(first)));
    return Expect(';', "a term, or the \";\" that ends the objective");
  }

  // Of WBO. A solution costs less than the top.
  absl::Status AddCosts() {
    cost_scale_ = ScaleOf(soft_, top_ ? top_->value.scale : cost_scale_);
    std::optional<int64_t> top;
    if (top_) {
      ASSIGN_OR_RETURN(top, UnitsOf(*top_, cost_scale_));
    }
    std::vector<Addend> paid;
    for (const auto& [weight, holds] : soft_) {
      ASSIGN_OR_RETURN(const int64_t cost, UnitsOf(weight, cost_scale_));
      if (top && cost >= *top) {
        RETURN_IF_ERROR(builder_.AddConstraint(holds, "", weight.at));
        continue;
      }
      RETURN_IF_ERROR(builder_.AddSoftConstraint(holds, cost, "", weight.at));
      if (top) paid.push_back({cost, expressions_.Not(holds)});
    }
    if (!top) return absl::OkStatus();
    // Those that the top makes hard take their places among the others.
    std::ranges::stable_sort(builder_.network().constraints, {}, &Constraint::line);
    const Expr affordable = expressions_.Compare(expressions_.Sum(std::move(paid)),
                                                 Comparison::kLess, expressions_.Constant(*top));
    return builder_.AddPremise(affordable, top_->at);
  }

  Source& source_;
  OpbTokens tokens_;
  NetworkBuilder builder_;
  ExpressionBuilder& expressions_ = builder_.expressions();
  OpbVariables variables_;

  std::optional<OpbHeading> heading_;
  std::optional<Number> top_;
  std::vector<Term> soft_;
  int cost_scale_ = 0;
};

}  // namespace

bool LooksLikeOpb(std::string_view text) {
  Scanner start(text);
  if (!start.SkipSpace()) return false;
  OpbTokens tokens(text);
  if (start.Peek() == '*' || HeadingOf(tokens.Peek())) return true;
  // A coefficient beside its variable, then only terms up to a relation.
  if (tokens.Consume('[')) return tokens.Take().kind == OpbToken::kNumber && tokens.Consume(']');
  if (tokens.Peek().is_sign()) tokens.Take();
  if (tokens.Take().kind != OpbToken::kNumber) return false;
  tokens.Consume('~');
  if (tokens.Peek().kind != OpbToken::kName || tokens.Peek().text == "c") return false;
  while (tokens.Peek().kind == OpbToken::kName || tokens.Peek().kind == OpbToken::kNumber ||
         tokens.Peek().is_sign() || tokens.Peek().is('~')) {
    tokens.Take();
  }
  if (tokens.Take().kind != OpbToken::kRelation) return false;
  if (tokens.Peek().is_sign()) tokens.Take();
  return tokens.Take().kind == OpbToken::kNumber && tokens.Peek().is(';');
}

absl::StatusOr<Theory> ReadOpb(Source& source, const ReadLimits& limits) {
  return OpbReader(source, limits).Read();
}

}  // namespace modelstream
