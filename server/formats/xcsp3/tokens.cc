#include "server/formats/xcsp3/tokens.h"

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/scanner.h"
#include "server/formats/xml.h"
#include "server/theory/names.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream::xcsp3 {
namespace {

bool EndsWord(char c) {
  return IsSpace(c) || c == '(' || c == ')' || c == ',' || c == '<' || c == '{' || c == '}';
}

}  // namespace

Tokens::Tokens(const Source& source, std::string_view text) : source_(source), rest_(text) {
  SkipFiller(rest_);
}

void Tokens::Skip(size_t length) {
  Poll(1 + length);
  rest_.remove_prefix(length);
  SkipFiller(rest_);
}

std::string_view Tokens::PeekWord() const {
  return {rest_.begin(), std::ranges::find_if(rest_, EndsWord)};
}

bool Tokens::Consume(char c) {
  if (!Sees(c)) return false;
  Skip(1);
  return true;
}

bool Tokens::ConsumeWord(std::string_view word) {
  if (PeekWord() != word) return false;
  Skip(word.size());
  return true;
}

absl::Status Tokens::Expect(char c) {
  return Consume(c) ? absl::OkStatus() : Unexpected(Quoted({&c, 1}));
}

absl::StatusOr<std::string_view> Tokens::TakeWord(const char* expected) {
  const std::string_view word = PeekWord();
  if (word.empty()) return Unexpected(expected);
  Skip(word.size());
  return word;
}

absl::Status Tokens::Unexpected(std::string_view expected) const {
  const std::string found =
      done() ? "nothing" : Quoted(rest_.substr(0, std::max<size_t>(PeekWord().size(), 1)));
  return source_.Error(rest_, absl::StrCat("expected ", std::string(expected), ", found ", found));
}

absl::StatusOr<int64_t> ParseInteger(const Source& source, std::string_view word) {
  if (const std::optional<int64_t> number = ParseSigned(word)) return *number;
  if (IsInteger(word)) {
    return source.Error(word, absl::StrCat(Quoted(word), " does not fit 64 signed bits"));
  }
  return source.Error(word, absl::StrCat("expected an integer, found ", Quoted(word)));
}

absl::StatusOr<Range> ParseRange(const Source& source, std::string_view word) {
  const size_t dots = word.find("..");
  ASSIGN_OR_RETURN(const int64_t first, ParseInteger(source, word.substr(0, dots)));
  if (dots == word.npos) return Range{first, first};
  ASSIGN_OR_RETURN(const int64_t last, ParseInteger(source, word.substr(dots + 2)));
  return Range{first, last};
}

bool IsIdentifier(std::string_view word) {
  // XCSP3 allows only ASCII letters, but no other letter could mean something else.
  const auto is_letter = [](char c) {
    return absl::ascii_isalpha(c) || c == '_' || (c & 0x80) != 0;
  };
  return !word.empty() && is_letter(word[0]) && std::ranges::all_of(word, [&](char c) {
    return is_letter(c) || IsDigit(c) || c == '-' || c == '.';
  });
}

}  // namespace modelstream::xcsp3
