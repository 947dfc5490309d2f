// Cuts UVL into tokens. Drops comments, blank lines, and the line breaks within brackets.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/formats/features/model.h"

namespace modelstream::features {

struct UvlToken {
  enum class Kind : uint8_t {
    kWord,
    kQuoted,  // "so": a name, or the text of an attribute
    kText,    // 'so'
    kNumber,  // without a sign
    kSign,
    kLineEnd,
    kFileEnd,
    kUnclosed,  // the start of a comment or of quotes that have no end
  };

  bool is_name() const { return kind == Kind::kWord || kind == Kind::kQuoted; }
  // Without its quotes.
  std::string_view content() const;

  Kind kind = Kind::kLineEnd;
  std::string_view text;
};

// A copy is a cheap way to look ahead.
class UvlTokens {
 public:
  explicit UvlTokens(std::string_view text) : rest_(text) { Take(); }

  const UvlToken& Peek() const { return next_; }
  UvlToken PeekSecond() const;
  UvlToken Take();
  // Takes the next token if it is this word or sign.
  bool Consume(std::string_view text);

  // The blanks that start the line of the next token.
  std::string_view indentation() const { return indentation_; }
  // From `start`, which is a token, to the end of the one last taken.
  std::string_view Since(std::string_view start) const {
    return {std::to_address(start.begin()), taken_to_};
  }

 private:
  void SkipIgnored(bool at_line_start);
  UvlToken Scan(bool after_name);
  size_t QuotedLength() const;

  std::string_view rest_;
  std::string_view indentation_;
  UvlToken next_;
  const char* taken_to_ = nullptr;
  size_t open_brackets_ = 0;
};

// The error for a token that is not what was `expected`.
absl::Status Unexpected(const Source& source, const UvlToken& found, std::string_view expected);

// Takes names that are joined by dots, and gives them so, without quotes.
absl::StatusOr<std::string> TakeReference(UvlTokens& tokens, const Source& source,
                                          std::string_view expected);

}  // namespace modelstream::features
