#include "client/cli/values.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/quoting.h"
#include "client/cli/wording.h"
#include "google/protobuf/util/time_util.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

absl::Status Expected(const std::string& what, const std::string& text) {
  return absl::InvalidArgumentError("expected " + what + ", not " + JsonString(text));
}

template <typename Number>
std::optional<Number> ToNumber(const std::string& text) {
  Number number = 0;
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, number);
  if (error != std::errc() || end != last) return std::nullopt;
  return number;
}

template <typename Integer>
absl::StatusOr<Integer> ParseBetween(const std::string& text, Integer least, Integer most) {
  const std::optional<Integer> number = ToNumber<Integer>(text);
  if (number.has_value() && *number >= least && *number <= most) return *number;
  return Expected(absl::StrCat("a whole number from ", least, " to ", most), text);
}

// Splits at commas, except inside a quoted name or value, and trims blanks.
std::vector<std::string> SplitItems(const std::string& text) {
  std::vector<std::string> items(1);
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    std::string& item = items.back();
    if (text[i] == ',' && !quoted) {
      items.emplace_back();
      continue;
    }
    if (text[i] == '"') {
      const bool starts_name = item.find_first_not_of(" -") == std::string::npos;
      quoted = !quoted && (starts_name || item.ends_with('='));
    }
    if (text[i] == '\\' && quoted && i + 1 < text.size()) item += text[i++];
    item += text[i];
  }
  for (std::string& item : items) absl::StripAsciiWhitespace(&item);
  return items;
}

absl::StatusOr<std::string> ParseName(const std::string& item) {
  const std::optional<std::string> name = item.starts_with('"') ? ParseJsonString(item) : item;
  if (!name.has_value() || name->empty() || ValidUtf8(*name) != *name) {
    return Expected("a name in UTF-8, bare or as a JSON string", item);
  }
  return *name;
}

absl::Status AddVariables(const std::string& item, v1::VariableSet& set) {
  if (!LooksNumeric(item)) {
    ASSIGN_OR_RETURN(*set.add_names(), ParseName(item));
    return absl::OkStatus();
  }
  const size_t dots = item.find("..");
  const auto first = ToNumber<int32_t>(item.substr(0, dots));
  const auto last = dots == std::string::npos ? first : ToNumber<int32_t>(item.substr(dots + 2));
  if (!first.has_value() || !last.has_value() || *first < 1 || *last < *first) {
    return Expected("a variable's number from 1, an ascending range like 1..20, or a name", item);
  }
  if (*first == *last) {
    set.add_numbers(*first);
  } else {
    v1::VariableRange& range = *set.add_ranges();
    range.set_first(*first);
    range.set_last(*last);
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Literal> ParseWholeLiteral(const std::string& item) {
  v1::Literal literal;
  if (LooksNumeric(item)) {
    const auto number = ToNumber<int32_t>(item);
    if (!number.has_value() || *number == 0 || *number == std::numeric_limits<int32_t>::min()) {
      return Expected("literals between commas, like 1,-4,name,-name,x=3,x!=3", item);
    }
    literal.set_number(*number);
  } else {
    literal.set_negated(item.starts_with('-'));
    ASSIGN_OR_RETURN(*literal.mutable_name(), ParseName(item.substr(literal.negated() ? 1 : 0)));
  }
  return literal;
}

// Where the `=` of VARIABLE=VALUE is, if a number or quotes show that it is one. Bare text stays
// whole, since only the server knows whether the `=` is part of a name.
std::optional<size_t> FindEquals(const std::string& item) {
  const size_t start = item.starts_with('-') ? 1 : 0;
  size_t end = start;
  if (item[start] == '"') {
    for (++end; end < item.size() && item[end] != '"';) end += item[end] == '\\' ? 2 : 1;
    ++end;
  } else {
    end = item.find_first_not_of("0123456789", start);
  }
  if (end > start && end < item.size()) {
    if (item[end] == '=') return end;
    if (item.compare(end, 2, "!=") == 0) return end + 1;
  }
  const size_t quote = item.find("=\"");
  if (item[start] == '"' || quote == std::string::npos || !item.ends_with('"')) return std::nullopt;
  return quote;
}

absl::StatusOr<v1::Literal> ParseLiteral(const std::string& item) {
  const std::optional<size_t> equals = FindEquals(item);
  if (!equals.has_value()) return ParseWholeLiteral(item);
  std::string variable = item.substr(0, *equals);
  const bool differs = variable.ends_with('!');
  if (differs) variable.pop_back();
  ASSIGN_OR_RETURN(v1::Literal literal, ParseWholeLiteral(variable));
  literal.set_negated(literal.negated() != differs);

  const std::string text = item.substr(*equals + 1);
  const std::optional<std::string> value = text.starts_with('"') ? ParseJsonString(text) : text;
  if (text.empty() || !value.has_value() || ValidUtf8(*value) != *value) {
    return Expected("a value in UTF-8 after the =, bare or as a JSON string", item);
  }
  literal.mutable_value()->set_symbol(*value);
  return literal;
}

}  // namespace

absl::StatusOr<int64_t> ParseInteger(const std::string& text, int64_t least, int64_t most) {
  return ParseBetween(text, least, most);
}

absl::StatusOr<uint64_t> ParseUnsigned(const std::string& text) {
  return ParseBetween<uint64_t>(text, 0, std::numeric_limits<uint64_t>::max());
}

absl::StatusOr<std::string> ParseDecimal(const std::string& text) {
  std::string digits = text.substr(text.starts_with('-') ? 1 : 0);
  if (const size_t point = digits.find('.'); point != std::string::npos) digits.erase(point, 1);
  if (!digits.empty() && std::ranges::all_of(digits, absl::ascii_isdigit)) return text;
  return Expected("a number like 15 or -0.25", text);
}

absl::StatusOr<std::string> ParseProbability(const std::string& text) {
  const std::optional<long double> number = ToNumber<long double>(text);
  if (number.has_value() && std::isfinite(*number) && !std::signbit(*number)) return text;
  return Expected("a probability like 0.025 or 1e-12", text);
}

absl::StatusOr<double> ParseHours(const std::string& text) {
  const std::optional<double> hours = ToNumber<double>(text);
  if (hours.has_value() && std::isfinite(*hours) && *hours >= 0) return *hours;
  return Expected("hours, like 8760 or 0.5, from 0 up", text);
}

absl::StatusOr<google::protobuf::Duration> ParseSeconds(const std::string& text) {
  const std::optional<double> seconds = ToNumber<double>(text);
  // Written so that NaN fails. The upper bound keeps the nanoseconds within 64 bits.
  if (!seconds.has_value() || !(*seconds > 0 && *seconds <= 1e9)) {
    return Expected("seconds, like 30 or 0.5, above 0 and at most 1000000000", text);
  }
  return google::protobuf::util::TimeUtil::NanosecondsToDuration(
      std::max<int64_t>(1, std::llround(*seconds * 1e9)));
}

absl::StatusOr<std::chrono::nanoseconds> ParseWait(const std::string& text) {
  if (ToNumber<double>(text) == 0.0) return std::chrono::nanoseconds::zero();
  ASSIGN_OR_RETURN(const google::protobuf::Duration wait, ParseSeconds(text));
  return std::chrono::seconds(wait.seconds()) + std::chrono::nanoseconds(wait.nanos());
}

absl::StatusOr<v1::Candidates> ParseCandidates(const std::string& text) {
  if (text == "assumptions") return v1::CANDIDATES_ASSUMPTIONS;
  if (text == "soft") return v1::CANDIDATES_SOFT;
  if (text == "constraints") return v1::CANDIDATES_CONSTRAINTS;
  return Expected("assumptions, soft or constraints", text);
}

absl::StatusOr<bool> ParseSwitch(const std::string& text) {
  if (text == "1" || text == "true") return true;
  if (text == "0" || text == "false") return false;
  return Expected("1, true, 0 or false", text);
}

absl::StatusOr<std::vector<std::string>> ParseAddresses(const std::string& text) {
  if (text.empty()) return std::vector<std::string>();
  std::vector<std::string> addresses = SplitItems(text);
  if (std::ranges::count(addresses, "") == 0) return addresses;
  return Expected("addresses like HOST:PORT or unix:PATH, between commas", text);
}

absl::StatusOr<v1::VariableSet> ParseVariables(const std::string& text) {
  v1::VariableSet set;
  if (text == "all") {
    set.set_all(true);
  } else if (text != "none") {
    for (const std::string& item : SplitItems(text)) RETURN_IF_ERROR(AddVariables(item, set));
  }
  return set;
}

absl::StatusOr<std::vector<v1::Literal>> ParseLiterals(const std::string& text) {
  std::vector<v1::Literal> literals;
  if (text.empty()) return literals;
  for (const std::string& item : SplitItems(text)) {
    ASSIGN_OR_RETURN(literals.emplace_back(), ParseLiteral(item));
  }
  return literals;
}

absl::StatusOr<v1::Format> ParseInputFormat(const std::string& text) {
  if (text == "auto") return v1::FORMAT_UNSPECIFIED;
  const auto bare = [](const std::string& word) {
    return absl::StrReplaceAll(absl::AsciiStrToLower(word), {{"-", ""}, {"_", ""}});
  };
  for (int number = v1::FORMAT_UNSPECIFIED + 1; number <= v1::Format_MAX; ++number) {
    const auto format = static_cast<v1::Format>(number);
    if (v1::Format_IsValid(number) && bare(Word(format)) == bare(text)) return format;
  }
  return Expected("one of " + InputFormatWords(), text);
}

std::string InputFormatWords() {
  std::string words = "auto";
  for (int format = v1::FORMAT_UNSPECIFIED + 1; format <= v1::Format_MAX; ++format) {
    if (v1::Format_IsValid(format)) words += ", " + Word(static_cast<v1::Format>(format));
  }
  return words;
}

}  // namespace modelstream::cli
