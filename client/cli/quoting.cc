#include "client/cli/quoting.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace modelstream::cli {
namespace {

bool IsAscii(const std::string& text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

// Removes the first character of valid UTF-8 and returns its code point.
char32_t TakeCharacter(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const int length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  char32_t code = length == 1 ? lead : lead & (0x7f >> length);
  for (int i = 1; i < length; ++i) code = code << 6 | (text[i] & 0x3f);
  text.remove_prefix(length);
  return code;
}

// Such a character makes a terminal show the text around it in another order.
bool SetsDirection(char32_t c) {
  return c == 0x61c || c == 0x200e || c == 0x200f || (c >= 0x202a && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

// With Unicode's line and paragraph separators, at which some programs split lines.
bool IsControl(char32_t c) {
  return c < 0x20 || (c >= 0x7f && c < 0xa0) || c == 0x2028 || c == 0x2029 || SetsDirection(c);
}

bool IsBlank(char32_t c) {
  return c == ' ' || c == 0xa0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200a) || c == 0x202f ||
         c == 0x205f || c == 0x3000;
}

bool StartsLikeFormula(const std::string& name) { return name.find_first_of("=+-@\t\r\n") == 0; }

// Whether nothing in it ends a word of a line or an item of a list.
bool IsOneWord(const std::string& text) {
  if (text.empty() || StartsLikeFormula(text) || ValidUtf8(text) != text) return false;
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t c = TakeCharacter(rest);
    if (IsControl(c) || IsBlank(c) || c == '"' || c == '\\' || c == ',') return false;
  }
  return true;
}

std::string CsvField(const std::string& text, bool marked) {
  marked = marked || StartsLikeFormula(text) || text.starts_with('\'');
  std::string field = marked ? '\'' + text : text;
  // Some spreadsheets also split at semicolons and tabs, and trim blanks.
  if (!field.empty() && field.find_first_of(",\"\r\n;\t ") == std::string::npos) return field;
  return '"' + absl::StrReplaceAll(field, {{"\"", "\"\""}}) + '"';
}

// Whether a spreadsheet in English keeps it as text.
bool StaysText(const std::string& text) {
  const std::string lower = absl::AsciiStrToLower(text);
  const std::string word = lower.substr(0, lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz_"));
  if (word.empty()) {
    std::string_view rest = text;
    // Letters of other scripts, but no symbol such as a currency's, and no wide form of = or 1.
    const char32_t first = text.empty() || ValidUtf8(text) != text ? 0 : TakeCharacter(rest);
    return (first >= 0xc0 && first < 0x2000) || (first > 0x3000 && first < 0xfe00);
  }
  const std::string rest = lower.substr(word.size());
  if (rest.empty()) return word != "true" && word != "false";
  constexpr std::string_view kMonths =
      " january february march april may june july august september october november december";
  return word.size() < 3 || kMonths.find(' ' + word) == std::string_view::npos ||
         rest.find_first_not_of("0123456789 -/.,") != std::string::npos;
}

}  // namespace

std::string ValidUtf8(const std::string& text) {
  if (IsAscii(text)) return text;
  return *ParseJsonString(
      nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
}

std::string Printable(const std::string& text) {
  const std::string valid = ValidUtf8(text);
  std::string printable;
  for (std::string_view rest = valid; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t c = TakeCharacter(rest);
    if (!IsControl(c)) {
      printable += before.substr(0, before.size() - rest.size());
    } else if (c == '\n') {
      printable += "\\n";
    } else if (c == '\t') {
      printable += "\\t";
    } else {
      absl::StrAppendFormat(&printable, "\\u%04x", static_cast<unsigned>(c));
    }
  }
  return printable;
}

std::string JsonString(const std::string& text) {
  return '"' + Printable(absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}})) + '"';
}

std::optional<std::string> ParseJsonString(const std::string& text) {
  const auto value = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (!value.is_string()) return std::nullopt;
  return value.get<std::string>();
}

bool LooksNumeric(const std::string& text) {
  return text.find_first_not_of("0123456789+-. ") == std::string::npos;
}

std::string NameAsWord(const std::string& name) {
  // `5=3` would be read back as a value of variable 5.
  const bool numeric = LooksNumeric(name.substr(0, name.find_first_of("!=")));
  return IsOneWord(name) && !numeric && name != "all" && name != "none" ? name : JsonString(name);
}

std::string NameBeforeValue(const std::string& name) {
  return name.find_first_of("!=") == std::string::npos ? NameAsWord(name) : JsonString(name);
}

std::string SymbolAsWord(const std::string& symbol) {
  return IsOneWord(symbol) && symbol.find('=') == std::string::npos ? symbol : JsonString(symbol);
}

std::string NameAsCsvField(const std::string& name) {
  return CsvField(name, LooksNumeric(name) || name == "cost");
}

std::string SymbolAsCsvField(const std::string& symbol) { return CsvField(symbol, false); }

std::string NameAsCell(const std::string& name) {
  return StaysText(name) ? NameAsCsvField(name) : CsvField(name, true);
}

std::string SymbolAsCell(const std::string& symbol) { return CsvField(symbol, !StaysText(symbol)); }

}  // namespace modelstream::cli
