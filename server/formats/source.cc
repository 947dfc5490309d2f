#include "server/formats/source.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/compression.h"
#include "server/formats/text.h"
#include "server/theory/names.h"

namespace modelstream {
namespace {

bool StartsCharacter(char byte) { return (byte & 0xc0) != 0x80; }

// The name, safe to print. Of a long path it keeps the end, which tells files apart.
std::string Displayed(std::string_view filename) {
  constexpr size_t kShownBytes = 76;
  if (filename.empty()) return "input";
  const bool cut = filename.size() > kShownBytes;
  if (cut) filename.remove_prefix(filename.size() - kShownBytes);
  while (cut && !filename.empty() && !StartsCharacter(filename[0])) filename.remove_prefix(1);
  const std::string quoted = Quoted(filename);
  return (cut ? "..." : "") + quoted.substr(1, quoted.size() - 2);
}

}  // namespace

Source::Source(std::string_view filename) : filename_(filename) {}

absl::StatusOr<Source> Source::Open(std::string bytes, std::string_view filename,
                                    size_t max_bytes) {
  Source source(filename);
  absl::StatusOr<std::string> text = Decompress(std::move(bytes), max_bytes);
  if (text.ok()) text = DecodeText(*std::move(text));
  if (!text.ok()) {
    return absl::Status(text.status().code(), source.Message(std::string(text.status().message())));
  }
  source.text_ = *std::move(text);
  return source;
}

size_t Source::LineOf(const char* at) const { return 1 + std::count(text_.data(), at, '\n'); }

absl::Status Source::Error(const char* at, const std::string& cause, absl::StatusCode code) const {
  return {code, Message(at, cause)};
}

absl::Status Source::Error(const std::string& cause, absl::StatusCode code) const {
  return {code, Message(cause)};
}

void Source::Warn(const char* at, const std::string& cause) {
  warnings_.push_back(Message(at, cause));
}

void Source::Warn(const std::string& cause) { warnings_.push_back(Message(cause)); }

std::string Source::Message(const std::string& cause) const {
  return absl::StrCat(Displayed(filename_), ": ", cause);
}

std::string Source::Message(const char* at, const std::string& cause) const {
  const char* line = at;
  while (line != text_.data() && line[-1] != '\n') --line;
  const auto column = 1 + std::count_if(line, at, StartsCharacter);
  return Message(absl::StrCat("line ", LineOf(at), ", column ", column, ": ", cause));
}

}  // namespace modelstream
