#include "server/formats/weight_cells.h"

#include <algorithm>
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

}  // namespace

// `x=3` or `x!=3`, split at this `=`.
absl::StatusOr<Lit> LiteralParser::ParseWithValue(std::string_view cell, size_t equals) const {
  std::string_view name = cell.substr(0, equals);
  const bool differs = name.ends_with('!');
  name = Trimmed(name.substr(0, name.size() - (differs ? 1 : 0)));
  ASSIGN_OR_RETURN(const Lit variable, ParseVariable(name, theory_));
  const std::string_view text = Trimmed(cell.substr(equals + 1));
  const std::optional<ValueIndex> value = values_.Find(
      theory_.network->domains[variable.var()].get(), text, ParseSigned(WithPlainMinus(text)));
  if (!value) {
    return absl::InvalidArgumentError(
        absl::StrCat("the value ", Quoted(text), " is outside the domain of ", Quoted(name)));
  }
  const Lit lit = theory_.encoding->LitOf(variable.var(), *value);
  return variable.positive() != differs ? lit : ~lit;
}

absl::StatusOr<Lit> LiteralParser::Parse(std::string_view cell) const {
  absl::StatusOr<Lit> bare = ParseVariable(cell, theory_);
  if (!theory_.network) return bare;
  if (bare.ok()) {
    if (theory_.encoding->two_valued(bare->var())) {
      return theory_.encoding->LitOf(bare->var(), bare->positive() ? 1 : 0);
    }
    return absl::InvalidArgumentError(absl::StrCat(
        Quoted(cell), " does not have two values, so say which one is meant, as in x=3"));
  }
  const size_t equals = cell.find('=');
  if (equals == cell.npos) return bare;
  // Either the symbol or the name may have an `=` of its own.
  absl::StatusOr<Lit> lit = ParseWithValue(cell, equals);
  if (lit.ok() || equals == cell.rfind('=')) return lit;
  return ParseWithValue(cell, cell.rfind('='));
}

absl::StatusOr<int64_t> ParseCost(std::string_view cell) {
  const std::string text = WithPlainMinus(cell);
  const std::string_view whole = std::string_view(text).substr(0, text.find_first_of(".,' "));
  const std::string_view rest = std::string_view(text).substr(whole.size());
  const auto refuse = [&](const char* cause) {
    return absl::InvalidArgumentError(absl::StrCat("the cost ", Quoted(cell), cause));
  };

  // Three zeros could be a thousand, but one or two are decimals in every locale.
  const bool is_whole =
      rest.empty() || rest == ".0" || rest == ".00" || rest == ",0" || rest == ",00";
  if (IsInteger(whole) && is_whole) {
    if (const std::optional<int64_t> cost = ParseSigned(whole)) return *cost;
    return refuse(" does not fit 64 signed bits");
  }
  if (!LooksNumeric(text) || text.find_first_not_of("+-0123456789.,' ") != text.npos) {
    return refuse(" is not a whole number in plain digits");
  }
  const size_t digits = std::min(rest.find_first_not_of("0123456789", 1), rest.size());
  if (digits == 4) {
    return refuse(
        " has a thousands separator or is a fraction; write a whole number in digits only");
  }
  return refuse(" is a fraction or is malformed; scale all costs to whole numbers");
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

bool IsCostHeading(std::string_view cell) {
  const std::vector<std::string> words = Words(cell);
  return std::ranges::find_first_of(words, kCostWords) != words.end();
}

}  // namespace modelstream
