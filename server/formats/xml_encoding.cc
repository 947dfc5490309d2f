#include "server/formats/xml_encoding.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <string_view>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "server/formats/scanner.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr std::string_view kDeclarationStart = "<?xml";

// In lower case, or empty.
std::string DeclaredEncoding(std::string_view bytes) {
  constexpr size_t kLongestDeclaration = 1000;
  bytes = Trimmed(bytes.substr(0, kLongestDeclaration));
  if (!bytes.starts_with(kDeclarationStart)) return "";
  bytes = bytes.substr(0, bytes.find("?>"));
  const size_t quote = bytes.find_first_of("'\"", bytes.find("encoding"));
  if (quote == bytes.npos) return "";
  bytes.remove_prefix(quote + 1);
  const auto in_name = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  return absl::AsciiStrToLower(
      std::string(bytes.begin(), std::ranges::find_if_not(bytes, in_name)));
}

// Nothing if the system does not know the encoding.
std::optional<std::string> ConvertToUtf8(std::string& bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  const absl::Cleanup close = [&] { iconv_close(converter); };
  std::string text;
  std::array<char, 1 << 14> chunk{};
  char* next = bytes.data();
  // The last round is without input, for a letter that was held back in case an accent follows.
  for (size_t left = bytes.size(), last_rounds = 1; left > 0 || last_rounds-- > 0;) {
    Poll(1000);
    char* end = chunk.data();
    size_t room = chunk.size();
    const bool stopped =
        iconv(converter, left > 0 ? &next : nullptr, &left, &end, &room) == SIZE_MAX;
    const bool invalid = stopped && errno != E2BIG;
    text.append(chunk.data(), end);
    if (invalid && left > 0) {
      text += kUndecodable;
      ++next;
      --left;
    }
  }
  return text;
}

}  // namespace

std::string DecodeDeclaredEncoding(std::string bytes) {
  constexpr std::string_view kLeftAlone[] = {"",        "iso-8859-1",   "latin1",
                                             "latin-1", "windows-1252", "cp1252"};
  const std::string encoding = DeclaredEncoding(bytes);
  if (encoding.starts_with("utf") || std::ranges::count(kLeftAlone, encoding) > 0) return bytes;
  // The declaration was just read as ASCII, so it is wrong if it does not survive.
  std::optional<std::string> text = ConvertToUtf8(bytes, encoding);
  if (!text || !Trimmed(*text).starts_with(kDeclarationStart)) text = ConvertToUtf8(bytes, "ASCII");
  return std::move(text).value_or(bytes);
}

}  // namespace modelstream
