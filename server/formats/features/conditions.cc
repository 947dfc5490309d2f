#include "server/formats/features/conditions.h"

#include <algorithm>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "server/formats/features/fractions.h"
#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

// A condition that is not made yet, so that nested conjunctions or disjunctions, however they are
// bracketed and negated, become one.
struct Disjunction {
  std::vector<Expr> parts;
  bool negated = false;
};

struct Text {
  Expr symbol;
  Expr length;
};

struct Operand {
  std::variant<Disjunction, Fraction, Text> value;
  std::string_view at;
};

int64_t CharactersIn(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

class RuleTranslator {
 public:
  RuleTranslator(const Rule& rule, const Tree& tree, std::span<const FeatureVariables> variables,
                 NetworkBuilder& builder)
      : rule_(rule),
        tree_(tree),
        variables_(variables),
        builder_(builder),
        make_(builder.expressions()),
        fractions_(make_) {}

  absl::StatusOr<Expr> Translate() {
    builder_.TurnTo(*rule_.at.source);
    std::vector<Operand> stack;
    for (const Term& term : rule_.terms) {
      const std::span<Operand> operands = std::span(stack).last(term.operands);
      ASSIGN_OR_RETURN(Result result, operands.empty()       ? Leaf(term)
                                      : term.is_connective() ? Connect(term, operands)
                                                             : Calculate(term, operands));
      RETURN_IF_ERROR(builder_.CheckExpressions(rule_.at.text));
      stack.resize(stack.size() - term.operands);
      stack.push_back({std::move(result), term.at});
    }
    RETURN_IF_ERROR(CheckConditions(stack));
    return Made(stack.back());
  }

 private:
  using Result = decltype(Operand::value);

  absl::Status Mismatch(const Operand& operand, const std::string& expected) const {
    const char* const found = std::holds_alternative<Text>(operand.value) ? "a string" : "a number";
    return rule_.at.source->Error(
        operand.at, "expected " + expected + ", but " + Quoted(operand.at) + " gives " + found);
  }

  absl::Status CheckConditions(std::span<const Operand> operands) const {
    for (const Operand& operand : operands) {
      if (!std::holds_alternative<Disjunction>(operand.value))
        return Mismatch(operand, "a condition");
    }
    return absl::OkStatus();
  }

  Expr Made(Operand& condition) {
    auto& [parts, negated] = std::get<Disjunction>(condition.value);
    if (!negated) return make_.Or(std::move(parts));
    for (Expr& part : parts) part = make_.Not(part);
    return make_.And(std::move(parts));
  }

  static void Negate(Operand& condition) { std::get<Disjunction>(condition.value).negated ^= true; }

  Disjunction Joined(std::span<Operand> conditions, bool negated) {
    std::vector<Expr> all;
    for (Operand& condition : conditions) {
      auto& each = std::get<Disjunction>(condition.value);
      if (each.negated) {
        all.push_back(Made(condition));
        continue;
      }
      // Copying the shorter list keeps a deep chain near-linear.
      if (each.parts.size() > all.size()) all.swap(each.parts);
      all.insert(all.end(), each.parts.begin(), each.parts.end());
    }
    return {std::move(all), negated};
  }

  absl::StatusOr<Result> Connect(const Term& term, std::span<Operand> operands) {
    using enum Term::Kind;
    RETURN_IF_ERROR(CheckConditions(operands));
    if (term.kind == kNot || term.kind == kImplies) Negate(operands[0]);
    if (operands.size() == 1 && term.kind != kAtMostOne) return std::move(operands[0].value);
    if (term.kind == kAnd) std::ranges::for_each(operands, Negate);
    if (term.kind != kIff && term.kind != kAtMostOne) return Joined(operands, term.kind == kAnd);
    std::vector<Expr> made;
    made.reserve(operands.size());
    for (Operand& operand : operands) made.push_back(Made(operand));
    if (term.kind == kIff) return Disjunction{{make_.Iff(made[0], made[1])}};
    return Disjunction{{AtMost(1, made, make_)}};
  }

  absl::StatusOr<Result> Calculate(const Term& term, std::span<Operand> operands) {
    using enum Term::Kind;
    const Text* const first = std::get_if<Text>(&operands.front().value);
    const Text* const last = std::get_if<Text>(&operands.back().value);
    if (term.kind == kLength) {
      if (first == nullptr) return Mismatch(operands[0], "a string");
      return fractions_.Whole(first->length);
    }
    if (term.kind == kCompare && first != nullptr && last != nullptr &&
        (term.comparison == Comparison::kEqual || term.comparison == Comparison::kNotEqual)) {
      return Disjunction{{make_.Compare(first->symbol, term.comparison, last->symbol)}};
    }
    std::vector<Fraction> numbers;
    numbers.reserve(operands.size());
    for (Operand& operand : operands) {
      if (std::holds_alternative<Text>(operand.value)) return Mismatch(operand, "a number");
      const Fraction* const number = std::get_if<Fraction>(&operand.value);
      numbers.push_back(number != nullptr ? *number : fractions_.Whole(Made(operand)));
    }
    switch (term.kind) {
      case kCompare:
        return Disjunction{{fractions_.Compare(numbers[0], term.comparison, numbers[1])}};
      case kNegate:
        return fractions_.Negated(numbers[0]);
      case kMultiply:
        return fractions_.Product(numbers[0], numbers[1]);
      case kDivide:
        return fractions_.Quotient(numbers[0], numbers[1]);
      case kFloor:
        return fractions_.Floor(numbers[0]);
      case kCeil:
        return fractions_.Negated(fractions_.Floor(fractions_.Negated(numbers[0])));
      default:
        return fractions_.Sum(numbers);
    }
  }

  absl::StatusOr<Result> Leaf(const Term& term) {
    using enum Term::Kind;
    const Expr always = make_.Constant(1);
    switch (term.kind) {
      case kNumber:
        return NumberWhere(always, term.text, {rule_.at.source, term.at});
      case kText:
        return TextWhere(always, TextOf(term.text));
      case kTruth:
        return Disjunction{{always}, term.text == "false"};
      case kSelected:
        return Disjunction{{variables_[term.feature].selected}};
      case kValue:
        return ValueOf(variables_[term.feature]);
      case kAttribute:
        return AttributeOf(term);
      default:
        return Aggregate(term);
    }
  }

  absl::StatusOr<Fraction> NumberWhere(Expr selected, const std::string& text, const Place& at) {
    const std::optional<Decimal> number = ParseDecimal(text);
    if (number) return fractions_.Times(*number, selected);
    return at.Error(IsDecimal(text) ? Quoted(text) + " has too many digits: they must fit 64 bits"
                                    : "a rule needs a number here, not " + Quoted(text));
  }

  Text TextOf(const std::string& text) {
    return {make_.Symbol(text), make_.Constant(CharactersIn(text))};
  }

  Text TextWhere(Expr selected, Text text) {
    return {make_.If(selected, text.symbol, make_.Symbol("")),
            make_.Product(selected, text.length)};
  }

  absl::StatusOr<Result> ValueOf(const FeatureVariables& feature) {
    const Var var = feature.value.value_or(0);
    const Domain* const domain = builder_.network().domains[var].get();
    if (!domain->symbolic())
      return fractions_.Whole(make_.Product(feature.selected, builder_.Variable(var)));
    RETURN_IF_ERROR(rule_.at.Spend(domain->size(), builder_));
    std::vector<Expr> lengths;
    lengths.reserve(domain->size());
    for (const std::string& text : domain->symbols)
      lengths.push_back(make_.Constant(CharactersIn(text)));
    return TextWhere(feature.selected, {builder_.Variable(var),
                                        make_.Element(make_.PlainVariable(var, domain), lengths)});
  }

  absl::StatusOr<Result> AttributeOf(const Term& term) {
    const Value& value = *tree_[term.feature].Find(term.text);
    const Expr selected = variables_[term.feature].selected;
    RETURN_IF_ERROR(rule_.at.Spend(value.text.size() / 16, builder_));
    switch (value.kind) {
      case Value::Kind::kFlag:
        return Disjunction{{value.text == "true" ? selected : make_.Constant(0)}};
      case Value::Kind::kNumber:
        return NumberWhere(selected, value.text, value.at);
      case Value::Kind::kText:
        return TextWhere(selected, TextOf(value.text));
      default:
        return rule_.at.source->Error(term.at,
                                      Quoted(term.at) + " is a list, which a rule cannot use");
    }
  }

  absl::StatusOr<Result> Aggregate(const Term& term) {
    const std::span<const FeatureId> bearers = tree_.BearersWithin(term.text, term.feature);
    RETURN_IF_ERROR(rule_.at.Spend(bearers.size(), builder_));
    std::vector<Fraction> addends;
    std::vector<Expr> selected;
    addends.reserve(bearers.size());
    selected.reserve(bearers.size());
    for (const FeatureId id : bearers) {
      const Value& value = *tree_[id].Find(term.text);
      selected.push_back(variables_[id].selected);
      ASSIGN_OR_RETURN(const Fraction addend, NumberWhere(selected.back(), value.text, value.at));
      addends.push_back(addend);
    }
    const Fraction total = fractions_.Sum(addends);
    if (term.kind == Term::Kind::kTotal) return total;
    return fractions_.Quotient(total, fractions_.Whole(make_.SumOf(selected)));
  }

  const Rule& rule_;
  const Tree& tree_;
  const std::span<const FeatureVariables> variables_;
  NetworkBuilder& builder_;
  ExpressionBuilder& make_;
  Fractions fractions_;
};

}  // namespace

Expr AtMost(int64_t most, std::span<const Expr> conditions, ExpressionBuilder& make) {
  if (most >= std::ssize(conditions)) return make.Constant(1);
  // Not a sum, because sums share the encoder's room for diagrams and this needs none.
  if (most == 1) return make.AllDifferent(conditions, /*except=*/{0});
  return make.In(make.SumOf(conditions), {{0, most}});
}

absl::StatusOr<Expr> ConditionOf(const Rule& rule, const Tree& tree,
                                 std::span<const FeatureVariables> variables,
                                 NetworkBuilder& builder) {
  return RuleTranslator(rule, tree, variables, builder).Translate();
}

}  // namespace modelstream::features
