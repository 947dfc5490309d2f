#include "server/formats/language/tokens.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/theory/names.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream::language {
namespace {

// Each comes before those that it starts with.
constexpr Token kSigns[] = {
    {Kind::kComma, ","},   {Kind::kOpen, "("},
    {Kind::kClose, ")"},   {Kind::kPlus, "+"},
    {Kind::kTimes, "*"},   {Kind::kImplies, "->"},
    {Kind::kMinus, "-"},   {Kind::kOr, "||"},
    {Kind::kOr, "|"},      {Kind::kAnd, "&&"},
    {Kind::kAnd, "&"},     {Kind::kNotEqual, "!="},
    {Kind::kNot, "!"},     {Kind::kNot, "~"},
    {Kind::kXor, "^"},     {Kind::kIff, "<->"},
    {Kind::kIff, "<=>"},   {Kind::kLessOrEqual, "<="},
    {Kind::kLess, "<"},    {Kind::kGreaterOrEqual, ">="},
    {Kind::kGreater, ">"}, {Kind::kImplies, "=>"},
    {Kind::kEqual, "=="},  {Kind::kEqual, "="},
    {Kind::kDivide, "/"},  {Kind::kModulo, "%"},
    {Kind::kOpenSet, "{"}, {Kind::kCloseSet, "}"},
    {Kind::kColon, ":"},   {Kind::kDots, ".."},
};

constexpr Token kWords[] = {{Kind::kNot, "not"},    {Kind::kAnd, "and"}, {Kind::kOr, "or"},
                            {Kind::kXor, "xor"},    {Kind::kIn, "in"},   {Kind::kTrue, "true"},
                            {Kind::kFalse, "false"}};

// The text is valid UTF-8 and ends with a line break, so these can look ahead unchecked.

size_t CharacterLength(char lead) {
  const auto byte = static_cast<unsigned char>(lead);
  return byte < 0x80 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
}

// Beyond ASCII, all but the blocks of signs and punctuation, lest "a∧b" be taken for one name.
bool StartsWithLetter(std::string_view text) {
  const size_t length = CharacterLength(text[0]);
  if (length == 1) return absl::ascii_isalpha(text[0]) || text[0] == '_';
  char32_t code = text[0] & (0x7f >> length);
  for (size_t i = 1; i < length; ++i) code = (code << 6) | (text[i] & 0x3f);
  return code == U'µ' || (code >= 0xc0 && code < 0x2000 && code != U'×' && code != U'÷') ||
         (code >= 0x3005 && code <= 0x3007) || (code >= 0x3040 && code < 0xd800) ||
         (code >= 0x20000 && code < 0x40000);
}

size_t SkipDigits(std::string_view text, size_t at) {
  while (absl::ascii_isdigit(text[at])) ++at;
  return at;
}

// Takes in the dot of "engine.v8" and the brackets of "x[1][2]".
size_t NameLength(std::string_view text) {
  const auto continues = [&](size_t at) {
    return absl::ascii_isdigit(text[at]) || StartsWithLetter(text.substr(at));
  };
  for (size_t at = 0;;) {
    if (continues(at) || (text[at] == '.' && continues(at + 1))) {
      at += CharacterLength(text[at]);
      continue;
    }
    if (text[at] != '[') return at;
    const size_t close = SkipDigits(text, at + 1);
    if (close == at + 1 || text[close] != ']') return at;
    at = close + 1;
  }
}

bool IsQuote(char byte) { return byte == '"' || byte == '\''; }

bool StartsWithEscape(std::string_view text) {
  return text[0] == '\\' && (IsQuote(text[1]) || text[1] == '\\');
}

}  // namespace

std::string Unquoted(std::string_view text) {
  if (!IsQuote(text[0])) return std::string(text);
  std::string name;
  for (size_t at = 1; at + 1 < text.size(); ++at) {
    if (StartsWithEscape(text.substr(at))) ++at;
    name += text[at];
  }
  return name;
}

absl::StatusOr<Token> Tokens::ScanNumber() const {
  size_t end = SkipDigits(rest_, 0);
  if (rest_[end] == '.' && absl::ascii_isdigit(rest_[end + 1])) end = SkipDigits(rest_, end + 1);
  if (StartsWithLetter(rest_.substr(end)) || (rest_[end] == '.' && rest_[end + 1] != '.')) {
    const std::string_view word = rest_.substr(0, std::max(end + 1, NameLength(rest_)));
    return messages_.Error(word, Quoted(word) +
                                     " is neither a number nor a name; write a product with \"*\", "
                                     "and a name that starts with a digit in quotes");
  }
  return Token{Kind::kNumber, rest_.substr(0, end)};
}

absl::StatusOr<Token> Tokens::ScanQuoted() const {
  size_t end = 1;
  for (; rest_[end] != rest_[0]; end += StartsWithEscape(rest_.substr(end)) ? 2 : 1) {
    if (rest_[end] == '\n') return messages_.Error(rest_, "this quote is not closed on its line");
  }
  if (end == 1) return messages_.Error(rest_, "a name cannot be empty");
  return Token{Kind::kName, rest_.substr(0, end + 1)};
}

absl::StatusOr<Token> Tokens::Scan() const {
  if (StartsWithLetter(rest_)) {
    const std::string_view name = rest_.substr(0, NameLength(rest_));
    const Token* const word = std::ranges::find(kWords, name, &Token::text);
    return Token{word == std::end(kWords) ? Kind::kName : word->kind, name};
  }
  if (absl::ascii_isdigit(rest_[rest_[0] == '.' ? 1 : 0])) return ScanNumber();
  if (IsQuote(rest_[0])) return ScanQuoted();
  if (rest_[0] == '$' && absl::ascii_isdigit(rest_[1])) {
    return Token{Kind::kNumbered, rest_.substr(0, SkipDigits(rest_, 1))};
  }
  if (rest_.starts_with("//") || rest_.starts_with("/*")) {
    return messages_.Error(rest_, R"(a comment starts with "#", and a division is one "/")");
  }
  for (const auto& [kind, sign] : kSigns) {
    if (rest_[0] == sign[0] && rest_.starts_with(sign)) {
      return Token{kind, rest_.substr(0, sign.size())};
    }
  }
  return messages_.Error(rest_, Quoted(rest_.substr(0, CharacterLength(rest_[0]))) +
                                    " means nothing here; a name that has it needs plain quotes");
}

absl::Status Tokens::Add(Token token) {
  constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
  constexpr size_t kCellsPerToken = 4;
  const auto [kind, text] = token;
  if (kind == Kind::kName && text.size() > Names::kMaxBytes &&
      Unquoted(text).size() > Names::kMaxBytes) {
    return messages_.Error(text, absl::StrCat("a name has at most ", Names::kMaxBytes, " bytes"));
  }
  if (const size_t most = limits_.max_table_cells / kCellsPerToken; tokens_.size() >= most) {
    return messages_.Error(text,
                           absl::StrCat("the statement is too long: the limit is ", most,
                                        " words and signs; raise the server's --max-table-cells"),
                           kExhausted);
  }
  tokens_.push_back(token);
  if (kind == Kind::kOpen || kind == Kind::kOpenSet) {
    open_brackets_.push_back(token);
    if (open_brackets_.size() <= limits_.max_nesting) return absl::OkStatus();
    return messages_.Error(
        text,
        absl::StrCat("the brackets are nested too deeply: the limit is ", limits_.max_nesting,
                     " levels; raise the server's --max-nesting"),
        kExhausted);
  }
  if (kind != Kind::kClose && kind != Kind::kCloseSet) return absl::OkStatus();
  if (open_brackets_.empty()) return messages_.Error(text, "this bracket closes nothing");
  const Token open = open_brackets_.back();
  open_brackets_.pop_back();
  if ((open.kind == Kind::kOpen) == (kind == Kind::kClose)) return absl::OkStatus();
  return messages_.Error(text, absl::StrCat("this bracket does not match the ", Quoted(open.text),
                                            " on line ", messages_.LineOf(open.text)));
}

absl::StatusOr<bool> Tokens::NextStatement() {
  tokens_.clear();
  next_ = 0;
  while (!rest_.empty()) {
    Poll(4);
    const char byte = rest_[0];
    if (byte == '#') {
      rest_.remove_prefix(rest_.find('\n'));
    } else if (byte == ';' || absl::ascii_isspace(byte)) {
      rest_.remove_prefix(1);
      if (tokens_.empty()) continue;
      const bool goes_on = !open_brackets_.empty() || tokens_.back().kind >= Kind::kOpen;
      if (byte == ';' || (byte == '\n' && !goes_on)) break;
    } else {
      ASSIGN_OR_RETURN(const Token token, Scan());
      RETURN_IF_ERROR(Add(token));
      rest_.remove_prefix(token.text.size());
    }
  }
  if (!open_brackets_.empty()) {
    return messages_.Error(open_brackets_.back().text, "this bracket is never closed");
  }
  if (tokens_.empty()) return false;
  const std::string_view last = tokens_.back().text;
  tokens_.push_back({Kind::kEnd, last.substr(last.size())});
  return true;
}

bool Tokens::ConsumeKeyword(std::string_view word) {
  if (Peek().text != word) return false;
  Take();
  Consume(Kind::kColon);
  return true;
}

absl::Status Tokens::Expected(const char* what) const {
  const auto [kind, text] = Peek();
  const char* hint = "";
  if (std::ranges::count(kWords, text, &Token::text) > 0) {
    hint = "; as a name, it needs quotes";
  } else if (kind == Kind::kColon) {
    hint = "; a label goes first, as in \"quiet: soft 2: !motor\"";
  } else if (next_ == 0 && kind >= Kind::kIff) {
    hint = "; to go on with a statement, put the operator at the end of the line before";
  } else if (kind == Kind::kName && next_ > 0 && tokens_[next_ - 1].kind == Kind::kName) {
    hint = "; a name with a blank needs quotes";
  }
  const std::string found = kind == Kind::kEnd ? "the end of the statement" : Quoted(text);
  return messages_.Error(text, absl::StrCat("expected ", what, ", found ", found, hint));
}

}  // namespace modelstream::language
