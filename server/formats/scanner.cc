#include "server/formats/scanner.h"

#include <algorithm>
#include <charconv>
#include <cstring>

#include "server/work/interrupt.h"

namespace modelstream {
namespace {

template <typename Integer>
std::optional<Integer> Parse(std::string_view word) {
  if (!IsInteger(word)) return std::nullopt;
  if (word.starts_with('+')) word.remove_prefix(1);
  Integer value = 0;
  const auto result = std::from_chars(word.data(), word.data() + word.size(), value);
  if (result.ec != std::errc()) return std::nullopt;
  return value;
}

}  // namespace

std::string_view Trimmed(std::string_view text) {
  while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

bool IsInteger(std::string_view word) {
  if (word.starts_with('-') || word.starts_with('+')) word.remove_prefix(1);
  return !word.empty() && std::all_of(word.begin(), word.end(), IsDigit);
}

std::optional<int64_t> ParseSigned(std::string_view word) { return Parse<int64_t>(word); }
std::optional<uint64_t> ParseUnsigned(std::string_view word) { return Parse<uint64_t>(word); }

bool Scanner::ConsumeWord(std::string_view word) {
  if (PeekWord() != word) return false;
  TakeWord();
  return true;
}

std::string_view Scanner::TakeWord() {
  SkipBlanks();
  const char* const start = next_;
  while (!IsSpace(*next_)) ++next_;
  Poll(1 + (next_ - start));
  return {start, next_};
}

std::string_view Scanner::TakeAny(std::string_view characters) {
  const char* const start = next_;
  while (characters.find(*next_) != characters.npos) ++next_;
  return {start, next_};
}

std::string_view Scanner::TakeLine() {
  const char* const start = next_;
  next_ = static_cast<const char*>(std::memchr(start, '\n', end_ - start));
  Poll(1 + (next_ - start));
  return Trimmed({start, next_});
}

bool Scanner::AtFirstWord() const {
  const char* before = next_;
  while (before != begin_ && IsBlank(before[-1])) --before;
  return before == begin_ || before[-1] == '\n';
}

}  // namespace modelstream
