#include "server/formats/weight_cells.h"

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/formats/scanner.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Spreadsheets in some locales write the typographic minus sign.
std::string WithPlainMinus(std::string_view cell) {
  constexpr std::string_view kMinus = "\u2212";
  if (!cell.starts_with(kMinus)) return std::string(cell);
  return std::string(cell).replace(0, kMinus.size(), "-");
}

absl::StatusOr<Lit> ParseNumberedLiteral(std::string_view number, Var num_vars) {
  const bool positive = !number.starts_with('-');
  const std::optional<uint64_t> variable = ParseUnsigned(number.substr(positive ? 0 : 1));
  if (!variable || *variable == 0 || *variable > num_vars) {
    return absl::InvalidArgumentError(absl::StrCat("there is no literal ", Quoted(number),
                                                   "; the variables run from 1 to ",
                                                   num_vars.value()));
  }
  return Lit(static_cast<Var>(*variable - 1), positive);
}

// In lower case and in the singular.
std::vector<std::string> Words(std::string_view cell) {
  std::vector<std::string> words = absl::StrSplit(absl::AsciiStrToLower(std::string(cell)),
                                                  absl::ByAnyChar(" \t_-([/:"), absl::SkipEmpty());
  for (std::string& word : words) {
    if (word.ends_with('s')) word.pop_back();
  }
  return words;
}

constexpr std::string_view kLiteralWords[] = {"component", "feature", "id",      "item",
                                              "lit",       "literal", "name",    "number",
                                              "option",    "var",     "variable"};
constexpr std::string_view kCostWords[] = {"cost", "penalty", "price", "score", "value", "weight"};
constexpr std::string_view kProbabilityWords[] = {"chance",       "likelihood",  "prob",
                                                  "probabilitie", "probability", "unavailability",
                                                  "value",        "weight"};

constexpr char kAmbiguousMark[] =
    " has a thousands separator or three decimal places; remove the separator, or add a 0 to the "
    "decimal places";

// On the variables that users see, which in a network are not those of the formula.
absl::StatusOr<Lit> ParseVariable(std::string_view cell, const Theory& theory) {
  const std::string text = WithPlainMinus(cell);
  if (IsInteger(text)) return ParseNumberedLiteral(text, theory.num_visible());

  const absl::StatusOr<Var> whole = theory.names.Find(cell);
  if (!text.starts_with('-')) {
    if (!whole.ok()) return whole.status();
    return Lit(*whole, true);
  }
  const absl::StatusOr<Var> negated = theory.names.Find(Trimmed(std::string_view(text).substr(1)));
  if (whole.ok() && negated.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(Quoted(cell), " is both the name of variable ",
                                                   *whole + 1, " and the negation of variable ",
                                                   *negated + 1, "; use the number"));
  }
  if (whole.ok()) return Lit(*whole, true);
  if (!negated.ok()) return negated.status();
  return Lit(*negated, false);
}

std::string WithDecimalPoint(std::string_view cell) {
  std::string text = WithPlainMinus(cell);
  std::ranges::replace(text, ',', '.');
  return text;
}

// Whether the number's one mark could also part thousands.
bool MayGroupThousands(std::string_view number) {
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const size_t mark = number.find('.');
  return mark >= 1 && mark <= 3 && number[0] != '0' && number.size() == mark + 4 &&
         std::ranges::all_of(number.substr(mark + 1), IsDigit);
}

}  // namespace

// `x=3` or `x!=3`, split at this `=`.
absl::StatusOr<ValueLiteral> LiteralParser::ParseWithValue(std::string_view cell,
                                                           size_t equals) const {
  std::string_view name = cell.substr(0, equals);
  const bool differs = name.ends_with('!');
  name = Trimmed(name.substr(0, name.size() - (differs ? 1 : 0)));
  ASSIGN_OR_RETURN(const Lit variable, ParseVariable(name, theory_));
  const std::string_view text = Trimmed(cell.substr(equals + 1));
  const std::optional<uint64_t> place =
      values_.Find(DomainOf(theory_, variable.var()), text, ParseSigned(WithPlainMinus(text)));
  if (!place) {
    return absl::InvalidArgumentError(
        absl::StrCat("the value ", Quoted(text), " is outside the domain of ", Quoted(name)));
  }
  const bool negated = variable.positive() == differs;
  if (*place == 0 && IsTwoValued(variable.var())) return ValueLiteral{variable.var(), 1, !negated};
  return ValueLiteral{variable.var(), *place, negated};
}

absl::StatusOr<ValueLiteral> LiteralParser::Parse(std::string_view cell) const {
  const absl::StatusOr<Lit> bare = ParseVariable(cell, theory_);
  if (bare.ok()) {
    if (IsTwoValued(bare->var())) return ValueLiteral{bare->var(), 1, !bare->positive()};
    return absl::InvalidArgumentError(absl::StrCat(
        Quoted(cell), " does not have two values, so say which one is meant, as in x=3"));
  }
  const size_t equals = cell.find('=');
  if (!theory_.network || equals == cell.npos) return bare.status();
  // Either the symbol or the name may have an `=` of its own.
  absl::StatusOr<ValueLiteral> literal = ParseWithValue(cell, equals);
  if (literal.ok() || equals == cell.rfind('=')) return literal;
  return ParseWithValue(cell, cell.rfind('='));
}

void CostParser::Learn(std::string_view cell) {
  const std::string text = WithDecimalPoint(cell);
  const std::optional<Decimal> cost = ParseDecimal(text);
  if (!cost) return;
  scale_ = std::max(scale_, cost->scale);
  if (MayGroupThousands(text)) return;
  decimal_point_ |= cell.find('.') != cell.npos;
  decimal_comma_ |= cell.find(',') != cell.npos;
}

bool CostParser::IsAmbiguous(std::string_view cell) const {
  const bool has_comma = cell.find(',') != cell.npos;
  return MayGroupThousands(WithDecimalPoint(cell)) &&
         (decimal_comma_ != has_comma || decimal_point_ == has_comma);
}

absl::StatusOr<Weight> CostParser::ParseProbability(std::string_view cell) const {
  const auto refuse = [&](const char* cause) {
    return absl::InvalidArgumentError(absl::StrCat("the probability ", Quoted(cell), cause));
  };
  if (IsAmbiguous(cell)) return refuse(kAmbiguousMark);
  std::string text = WithDecimalPoint(cell);
  if (text.ends_with('%')) text = std::string(Trimmed(text.substr(0, text.size() - 1))) + "/100";
  if (const std::optional<Weight> weight = ParseCountingWeight(text)) return *weight;
  if (!IsDecimal(text)) return refuse(" is not a number");
  return refuse(text.starts_with('-') ? " is negative" : " is not from 1e-4000 to 1e4000");
}

absl::StatusOr<Decimal> CostParser::Parse(std::string_view cell) const {
  const auto refuse = [&](const char* cause) {
    return absl::InvalidArgumentError(absl::StrCat("the cost ", Quoted(cell), cause));
  };
  const std::string text = WithDecimalPoint(cell);
  if (!IsDecimal(text)) {
    return refuse(IsNumeral(cell) ? " has a thousands separator or is malformed; write it without"
                                  : " is not a number");
  }
  if (IsAmbiguous(cell)) return refuse(kAmbiguousMark);
  if (const std::optional<Decimal> cost = ParseDecimal(text)) return *cost;
  return refuse(" does not fit 64 signed bits, and costs are never rounded");
}

bool IsNumeral(std::string_view cell) {
  const std::string text = WithDecimalPoint(cell);
  return IsDecimal(text) ||
         (LooksNumeric(text) && text.find_first_not_of("0123456789.' ", 1) == text.npos);
}

bool LooksNumeric(std::string_view cell) {
  const std::string text = WithPlainMinus(cell);
  const size_t first = text.find_first_not_of("+-.,");
  return first != text.npos && IsDigit(text[first]);
}

bool IsLiteralHeading(std::string_view cell) {
  // Every word must be known, or the name "feature_x" would pass.
  const std::vector<std::string> words = Words(cell);
  return !words.empty() && std::ranges::all_of(words, [](std::string_view word) {
    return std::ranges::count(kLiteralWords, word) > 0;
  });
}

bool IsHeadingOf(Quantity quantity, std::string_view cell) {
  const std::vector<std::string> words = Words(cell);
  std::span<const std::string_view> known = kCostWords;
  if (quantity == Quantity::kProbability) known = kProbabilityWords;
  return std::ranges::find_first_of(words, known) != words.end();
}

}  // namespace modelstream
