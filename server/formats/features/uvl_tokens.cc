#include "server/formats/features/uvl_tokens.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/decimal.h"
#include "server/formats/scanner.h"
#include "server/work/interrupt.h"

namespace modelstream::features {
namespace {

size_t WordLength(std::string_view text) {
  constexpr std::string_view kOthers = "_#%?\\';$@";
  size_t length = 0;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    if (!absl::ascii_isalnum(c) && absl::ascii_isascii(c) && kOthers.find(c) == kOthers.npos) break;
  }
  return length;
}

size_t SignLength(std::string_view text) {
  for (const std::string_view sign : {"<=>", "=>", "==", "!=", "<=", ">=", ".."}) {
    if (text.starts_with(sign)) return sign.size();
  }
  return 1;
}

}  // namespace

std::string_view UvlToken::content() const {
  return kind == Kind::kQuoted || kind == Kind::kText ? text.substr(1, text.size() - 2) : text;
}

UvlToken UvlTokens::PeekSecond() const {
  UvlTokens ahead = *this;
  ahead.Take();
  return ahead.Peek();
}

bool UvlTokens::Consume(std::string_view text) {
  if (next_.text != text) return false;
  Take();
  return true;
}

UvlToken UvlTokens::Take() {
  const UvlToken taken = next_;
  taken_to_ = rest_.data();
  SkipIgnored(taken.kind == UvlToken::Kind::kLineEnd);
  next_ = Scan(taken.is_name() && rest_.data() == taken_to_);
  rest_.remove_prefix(next_.text.size());
  return taken;
}

void UvlTokens::SkipIgnored(bool at_line_start) {
  const char* line = rest_.data();
  while (!rest_.empty()) {
    Poll();
    size_t length = 1;
    if (rest_.starts_with("//")) {
      length = rest_.find('\n');
    } else if (rest_.starts_with("/*")) {
      length = rest_.find("*/", 2);
      if (length == rest_.npos) break;
      length += 2;
    } else if (rest_[0] == '\n' && (at_line_start || open_brackets_ > 0)) {
      line = rest_.data() + 1;
    } else if (!IsBlank(rest_[0])) {
      break;
    }
    rest_.remove_prefix(length);
  }
  if (!at_line_start) return;
  indentation_ = {line, std::to_address(rest_.begin())};
  indentation_ = indentation_.substr(0, indentation_.find('/'));
}

// 0 if the quotes are not closed. UVL has no escapes, but descriptions, which stand within braces,
// have line breaks and escaped quotes all the same. So a quote after a backslash closes the string
// only if what follows could follow a string, and it is not the second of a pair.
size_t UvlTokens::QuotedLength() const {
  const char quote = rest_[0];
  const std::string_view followers = quote == '"' ? ",]" : ",])&|=!<";
  bool in_pair = false;
  for (size_t i = 1; i + 1 < rest_.size(); ++i) {
    if (rest_[i] == quote) return i + 1;
    if (open_brackets_ == 0 && rest_[i] == '\n') break;
    if (open_brackets_ == 0 || rest_[i] != '\\') continue;
    if (rest_[++i] != quote) continue;
    const size_t next = rest_.find_first_not_of(" \t\r\n", i + 1);
    if (next == rest_.npos) break;
    if (rest_[next] == '}' || (!in_pair && followers.find(rest_[next]) != followers.npos))
      return i + 1;
    in_pair = !in_pair;
  }
  return 0;
}

UvlToken UvlTokens::Scan(bool after_name) {
  Poll(4);
  using enum UvlToken::Kind;
  if (rest_.empty()) return {kFileEnd, rest_};
  const char first = rest_[0];
  if (first == '\n') return {kLineEnd, rest_.substr(0, 1)};
  if (rest_.starts_with("/*")) return {kUnclosed, rest_};
  if (first == '"' || first == '\'') {
    const size_t length = QuotedLength();
    if (length == 0) return {kUnclosed, rest_};
    return {first == '"' ? kQuoted : kText, rest_.substr(0, length)};
  }
  if (IsDigit(first) || (first == '.' && !after_name)) {
    std::string_view number = rest_.substr(0, DecimalLength(rest_));
    if (number.ends_with('.')) number.remove_suffix(1);
    if (!number.empty() && WordLength(rest_.substr(number.size(), 2)) == 0) {
      return {kNumber, number};
    }
  }
  if (const size_t length = WordLength(rest_); length > 0) return {kWord, rest_.substr(0, length)};
  if (first == '(' || first == '[' || first == '{') ++open_brackets_;
  if ((first == ')' || first == ']' || first == '}') && open_brackets_ > 0) --open_brackets_;
  return {kSign, rest_.substr(0, SignLength(rest_))};
}

absl::Status Unexpected(const Source& source, const UvlToken& found, std::string_view expected) {
  using enum UvlToken::Kind;
  if (found.kind == kUnclosed) {
    return source.Error(found.text, found.text[0] == '/' ? "this comment is never closed"
                                                         : "these quotes are never closed");
  }
  const std::string start = "expected " + std::string(expected) + ", found ";
  if (found.kind == kFileEnd) {
    return source.Error(&source.text().back(), start + "the end of the file; it may be cut short");
  }
  return source.Error(
      found.text, start + (found.kind == kLineEnd ? "the end of the line" : Quoted(found.text)));
}

absl::StatusOr<std::string> TakeReference(UvlTokens& tokens, const Source& source,
                                          std::string_view expected) {
  const std::string_view start = tokens.Peek().text;
  std::string reference;
  do {
    const UvlToken token = tokens.Take();
    if (!token.is_name() || token.content().empty()) return Unexpected(source, token, expected);
    if (!reference.empty()) reference += '.';
    reference += token.content();
  } while (tokens.Consume("."));
  if (reference.size() > Names::kMaxBytes) {
    return source.Error(start, absl::StrCat("a name has at most ", Names::kMaxBytes, " bytes"));
  }
  return reference;
}

}  // namespace modelstream::features
