// Keeps other people's text from being taken for syntax, a formula or a terminal's command.

#pragma once

#include <optional>
#include <string>

namespace modelstream::cli {

// `text`, with U+FFFD for what is not UTF-8.
std::string ValidUtf8(const std::string& text);

// `text` on one line, with control characters escaped as in JSON.
std::string Printable(const std::string& text);

// In double quotes, with JSON's escapes for quotes, backslashes and all control characters.
std::string JsonString(const std::string& text);
std::optional<std::string> ParseJsonString(const std::string& text);

// Whether there is nothing but digits, signs, dots and blanks, as in numbers and ranges.
bool LooksNumeric(const std::string& text);

// A name as one word of a line: bare if that is unambiguous, and otherwise a JSON string.
std::string NameAsWord(const std::string& name);

// The two sides of `name=symbol`, likewise.
std::string NameBeforeValue(const std::string& name);
std::string SymbolAsWord(const std::string& symbol);

// A name as a CSV field. It gets a leading apostrophe if it could be taken for a formula, a
// variable's number or the cost column, or if it has one already. Then RFC 4180 applies.
std::string NameAsCsvField(const std::string& name);

// The same for a value, which cannot be taken for a variable's number or a column.
std::string SymbolAsCsvField(const std::string& symbol);

// As those two, and also with the apostrophe if a spreadsheet might read the text as a number,
// a date, a time, an amount, a truth value or an error, as it would 007, 1e5, SEPT2 or true.
std::string NameAsCell(const std::string& name);
std::string SymbolAsCell(const std::string& symbol);

}  // namespace modelstream::cli
