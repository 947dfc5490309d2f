#include "server/formats/opb_tokens.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "server/formats/decimal.h"
#include "server/formats/scanner.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// In UTF-8 this starts the three bytes of a mathematical sign or a typographic mark.
constexpr char kLeadOfSigns = '\xe2';

bool StartsOpbName(char c) { return absl::ascii_isalpha(c) || c == '_' || (c & 0x80) != 0; }

size_t OpbNameLength(std::string_view text) {
  constexpr std::string_view kInside = "[](){}.,^#$'";
  size_t end = 1;
  for (;; ++end) {
    const char c = text[end];
    if (c == kLeadOfSigns) return end;
    if (!IsDigit(c) && !StartsOpbName(c) && kInside.find(c) == kInside.npos) return end;
  }
}

}  // namespace

OpbToken OpbTokens::Take() { return std::exchange(next_, Scan(next_.is(';'))); }

bool OpbTokens::Consume(char mark) {
  if (!next_.is(mark)) return false;
  Take();
  return true;
}

OpbToken OpbTokens::Cut(OpbToken::Kind kind, size_t length) {
  const OpbToken token{kind, rest_.substr(0, length)};
  rest_.remove_prefix(length);
  return token;
}

OpbToken OpbTokens::Scan(bool after_statement) {
  for (bool may_comment = after_statement;;) {
    Poll();
    if (rest_.size() == 1) return {OpbToken::kEnd, rest_};
    if (IsSpace(rest_[0])) {
      may_comment |= rest_[0] == '\n';
      rest_.remove_prefix(1);
    } else if (rest_[0] == '*' && may_comment) {
      rest_.remove_prefix(rest_.find('\n'));
    } else {
      break;
    }
  }
  const char first = rest_[0];
  if (IsDigit(first) || (first == '.' && IsDigit(rest_[1]))) {
    return Cut(OpbToken::kNumber, DecimalLength(rest_));
  }
  if (first == kLeadOfSigns) return Cut(OpbToken::kRelation, 3);
  if (StartsOpbName(first)) {
    OpbToken name = Cut(OpbToken::kName, OpbNameLength(rest_));
    size_t colon = 0;
    while (IsBlank(rest_[colon])) ++colon;
    if (rest_[colon] == ':') {
      name.kind = OpbToken::kHeading;
      rest_.remove_prefix(colon + 1);
    }
    return name;
  }
  const size_t relation = rest_.find_first_not_of("<>=!");
  return relation > 0 ? Cut(OpbToken::kRelation, relation) : Cut(OpbToken::kMark, 1);
}

}  // namespace modelstream
