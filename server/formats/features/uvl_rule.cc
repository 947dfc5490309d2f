#include "server/formats/features/uvl_rule.h"

#include <algorithm>
#include <utility>

#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

// From the loosest. A subtraction adds what follows it, negated.
enum class Binding {
  kBracket,
  kIff,
  kImplies,
  kOr,
  kAnd,
  kNot,
  kCompare,
  kAdd,
  kMinus,
  kMultiply,
  kSign
};

struct Infix {
  std::string_view text;
  Binding binding;
  Term::Kind kind;
  Comparison comparison = Comparison::kEqual;
};

constexpr Infix kInfixes[] = {
    {"<=>", Binding::kIff, Term::Kind::kIff},
    {"=>", Binding::kImplies, Term::Kind::kImplies},
    {"requires", Binding::kImplies, Term::Kind::kImplies},
    {"excludes", Binding::kImplies, Term::Kind::kAtMostOne},
    {"|", Binding::kOr, Term::Kind::kOr},
    {"&", Binding::kAnd, Term::Kind::kAnd},
    {"==", Binding::kCompare, Term::Kind::kCompare, Comparison::kEqual},
    {"!=", Binding::kCompare, Term::Kind::kCompare, Comparison::kNotEqual},
    {"<", Binding::kCompare, Term::Kind::kCompare, Comparison::kLess},
    {"<=", Binding::kCompare, Term::Kind::kCompare, Comparison::kLessOrEqual},
    {">", Binding::kCompare, Term::Kind::kCompare, Comparison::kGreater},
    {">=", Binding::kCompare, Term::Kind::kCompare, Comparison::kGreaterOrEqual},
    {"+", Binding::kAdd, Term::Kind::kAdd},
    {"-", Binding::kAdd, Term::Kind::kAdd},
    {"*", Binding::kMultiply, Term::Kind::kMultiply},
    {"/", Binding::kMultiply, Term::Kind::kDivide},
};

constexpr std::pair<std::string_view, Term::Kind> kUvlFunctions[] = {{"sum", Term::Kind::kTotal},
                                                                     {"avg", Term::Kind::kAverage},
                                                                     {"floor", Term::Kind::kFloor},
                                                                     {"ceil", Term::Kind::kCeil},
                                                                     {"len", Term::Kind::kLength}};

// The tokens of a rule on one line, with a blank wherever the author left a gap.
std::string TextOfRule(UvlTokens tokens, std::string_view rule) {
  Label label;
  for (const char* end = rule.data(); end != std::to_address(rule.end());) {
    const std::string_view text = tokens.Take().text;
    label.Add(text.data() == end ? "" : " ").Add(text);
    end = std::to_address(text.end());
  }
  return label.Take();
}

class RuleParser {
 public:
  RuleParser(UvlTokens& tokens, NetworkBuilder& builder, FewWarnings& chains)
      : tokens_(tokens), builder_(builder), source_(builder.source()), chains_(chains) {}

  absl::StatusOr<Rule> Parse() && {
    const UvlTokens start = tokens_;
    while (true) {
      RETURN_IF_ERROR(TakeOperand());
      for (; brackets_ > 0 && tokens_.Consume(")"); --brackets_) {
        ApplyTighterThan(Binding::kBracket);
        open_.pop_back();
      }
      const Infix* const infix = std::ranges::find(kInfixes, tokens_.Peek().text, &Infix::text);
      if (infix == std::end(kInfixes)) break;
      RETURN_IF_ERROR(TakeInfix(*infix));
    }
    if (brackets_ > 0) {
      ApplyTighterThan(Binding::kBracket);
      const size_t line = source_.LineOf(open_.back().term.at);
      return Unexpected(source_, tokens_.Peek(),
                        "an operator, or \")\" for the bracket on line " + std::to_string(line));
    }
    ApplyTighterThan(Binding::kBracket);
    const std::string_view text = tokens_.Since(start.Peek().text);
    return Rule{std::move(terms_), TextOfRule(start, text), {&source_, text}};
  }

 private:
  struct Open {
    Binding binding;
    Term term;
  };

  absl::StatusOr<std::string_view> TakePaid() {
    const Place at{&source_, tokens_.Take().text};
    RETURN_IF_ERROR(at.Spend(kCellsPerTerm, builder_));
    return at.text;
  }

  void ApplyTighterThan(Binding binding) {
    while (!open_.empty() && open_.back().binding > binding) Apply();
  }

  void Apply() {
    terms_.push_back(std::move(open_.back().term));
    open_.pop_back();
  }

  absl::Status TakeInfix(const Infix& infix) {
    ASSIGN_OR_RETURN(const std::string_view at, TakePaid());
    ApplyTighterThan(infix.binding);
    const bool chained = !open_.empty() && open_.back().binding == infix.binding;
    if (chained && infix.binding == Binding::kCompare) {
      return source_.Error(at, "comparisons cannot be chained; join them with \"&\"");
    }
    if (chained && infix.binding == Binding::kImplies) {
      chains_.Warn({&source_, at}, "UVL reads A => B => C as (A => B) => C; add brackets");
    }
    if (chained && (infix.kind == Term::Kind::kAnd || infix.kind == Term::Kind::kOr ||
                    infix.kind == Term::Kind::kAdd)) {
      ++open_.back().term.operands;
    } else {
      if (chained) Apply();
      open_.push_back({infix.binding, {infix.kind, 2, at, "", infix.comparison}});
    }
    if (at == "-") open_.push_back({Binding::kMinus, {Term::Kind::kNegate, 1, at}});
    return absl::OkStatus();
  }

  // With the prefixes and opening brackets before it.
  absl::Status TakeOperand() {
    while (true) {
      const UvlToken token = tokens_.Peek();
      if (token.is_name() && tokens_.PeekSecond().text != "(") return TakeName();
      ASSIGN_OR_RETURN(const std::string_view at, TakePaid());
      if (token.kind == UvlToken::Kind::kNumber || token.kind == UvlToken::Kind::kText) {
        const bool is_text = token.kind == UvlToken::Kind::kText;
        terms_.push_back({is_text ? Term::Kind::kText : Term::Kind::kNumber, 0, at,
                          std::string(token.content())});
        return absl::OkStatus();
      }
      if (token.is_name()) {
        const auto* function =
            std::ranges::find_if(kUvlFunctions, [&](const auto& each) { return each.first == at; });
        if (function == std::end(kUvlFunctions)) {
          return source_.Error(
              at, Quoted(at) + " is no function; UVL has sum, avg, floor, ceil and len");
        }
        if (function->second == Term::Kind::kTotal || function->second == Term::Kind::kAverage) {
          return TakeAggregate({function->second, 0, at});
        }
        open_.push_back({Binding::kSign, {function->second, 1, at}});
      } else if (at == "(") {
        open_.push_back({Binding::kBracket, {.at = at}});
        ++brackets_;
      } else if (at == "!") {
        open_.push_back({Binding::kNot, {Term::Kind::kNot, 1, at}});
      } else if (at == "-") {
        open_.push_back({Binding::kSign, {Term::Kind::kNegate, 1, at}});
      } else {
        return Unexpected(source_, token, "a feature, a number, \"!\" or \"(\"");
      }
    }
  }

  absl::Status TakeName() {
    const std::string_view start = tokens_.Peek().text;
    ASSIGN_OR_RETURN(std::string name, TakeReference(tokens_, source_, "a name"));
    terms_.push_back({Term::Kind::kName, 0, tokens_.Since(start), std::move(name)});
    return Place{&source_, start}.Spend(kCellsPerTerm, builder_);
  }

  // "(attribute)" or "(feature, attribute)"
  absl::Status TakeAggregate(Term aggregate) {
    tokens_.Take();
    RETURN_IF_ERROR(TakeName());
    if (tokens_.Consume(",")) {
      aggregate.operands = 1;
      RETURN_IF_ERROR(TakeName());
    }
    if (!tokens_.Consume(")")) return Unexpected(source_, tokens_.Peek(), "\")\"");
    aggregate.text = std::move(terms_.back().text);
    aggregate.at = tokens_.Since(aggregate.at);
    terms_.back() = std::move(aggregate);
    return absl::OkStatus();
  }

  UvlTokens& tokens_;
  NetworkBuilder& builder_;
  Source& source_;
  FewWarnings& chains_;
  std::vector<Term> terms_;
  std::vector<Open> open_;  // operators that wait for their last operand, and brackets
  size_t brackets_ = 0;
};

}  // namespace

absl::StatusOr<Rule> ParseUvlRule(UvlTokens& tokens, NetworkBuilder& builder, FewWarnings& chains) {
  return RuleParser(tokens, builder, chains).Parse();
}

}  // namespace modelstream::features
