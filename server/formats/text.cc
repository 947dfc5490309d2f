#include "server/formats/text.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "server/formats/xml_encoding.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

using namespace std::string_view_literals;

constexpr bool IsSurrogate(char32_t code) { return code >= 0xd800 && code <= 0xdfff; }
constexpr bool IsCharacter(char32_t code) { return code <= 0x10ffff && !IsSurrogate(code); }

void AppendUtf8(char32_t code, std::string& text) {
  constexpr unsigned char kLead[] = {0, 0xc0, 0xe0, 0xf0};
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(kLead[more] | (code >> (6 * more)));
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
}

char32_t FromWindows1252(unsigned char byte) {
  constexpr std::u16string_view kFrom0x80 =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
  static_assert(kFrom0x80.size() == 0x20);
  return byte >= 0x80 && byte < 0xa0 ? kFrom0x80[byte - 0x80] : byte;
}

// UTF-16 or UTF-32.
struct WideEncoding {
  size_t unit_bytes;
  bool big_endian;
};

std::optional<WideEncoding> DetectWideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return WideEncoding{4, false};
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return WideEncoding{4, true};
  if (bytes.starts_with("\xff\xfe")) return WideEncoding{2, false};
  if (bytes.starts_with("\xfe\xff")) return WideEncoding{2, true};
  // Without a mark, rely on the first two characters being Latin.
  if (bytes.size() < 4) return std::nullopt;
  const auto zero = [&](size_t i) { return bytes[i] == '\0'; };
  if (zero(0) == zero(2) && zero(1) == zero(3) && zero(0) != zero(1)) {
    return WideEncoding{2, zero(0)};
  }
  return std::nullopt;
}

absl::StatusOr<std::string> DecodeWide(std::string_view bytes, WideEncoding encoding) {
  const size_t width = encoding.unit_bytes;
  const auto unit_at = [&](size_t offset) {
    char32_t unit = 0;
    for (size_t i = 0; i < width; ++i) {
      const char byte = bytes[offset + (encoding.big_endian ? i : width - 1 - i)];
      unit = (unit << 8) | static_cast<unsigned char>(byte);
    }
    return unit;
  };
  const auto damaged = [&](size_t offset) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the UTF-%d text is cut short or damaged at byte %d; save it as UTF-8",
                        8 * width, offset + 1));
  };

  std::string text;
  text.reserve(bytes.size() / width);
  for (size_t offset = 0; offset < bytes.size(); offset += width) {
    Poll();
    if (bytes.size() - offset < width) return damaged(offset);
    char32_t code = unit_at(offset);
    if (width == 2 && (code & 0xfc00) == 0xd800 && bytes.size() - offset >= 4 &&
        (unit_at(offset + 2) & 0xfc00) == 0xdc00) {
      offset += 2;
      code = 0x10000 + ((code & 0x3ff) << 10) + (unit_at(offset) & 0x3ff);
    }
    if (!IsCharacter(code)) return damaged(offset);
    AppendUtf8(code, text);
  }
  return text;
}

void NormalizeLineEnds(std::string& text) {
  // DOS marks the end of a file with Ctrl-Z.
  if (text.ends_with('\x1a')) text.pop_back();
  size_t kept = std::min(text.find('\r'), text.size());
  for (size_t i = kept; i < text.size(); ++i) {
    Poll();
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
  if (!text.ends_with('\n')) text += '\n';
}

bool IsAscii(std::string_view text) {
  uint64_t seen = 0;
  for (uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    seen |= word;
  }
  for (const char byte : text) seen |= static_cast<unsigned char>(byte);
  return (seen & 0x8080808080808080) == 0;
}

// Decides line by line, because files that were joined or edited mix encodings.
std::string DecodeNarrow(std::string_view bytes) {
  constexpr std::string_view kByteOrderMark = "\ufeff";
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    std::string_view line = bytes.substr(0, bytes.find('\n') + 1);
    bytes.remove_prefix(line.size());
    Poll(std::ssize(line));
    while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
    if (IsUtf8(line)) {
      text += line;
    } else {
      for (const char byte : line) AppendUtf8(FromWindows1252(byte), text);
    }
  }
  return absl::StrReplaceAll(text, {{"\u00a0", " "}, {"\u202f", " "}});
}

absl::Status CheckIsText(std::string_view text) {
  constexpr size_t kTarMagicOffset = 257;
  const size_t zero = text.find('\0');
  if (zero == text.npos) return absl::OkStatus();
  if (text.starts_with("PK\3\4")) {
    return absl::InvalidArgumentError(
        "this is a ZIP archive or a workbook; unpack it, or save the sheet as CSV");
  }
  if (text.substr(std::min(text.size(), kTarMagicOffset)).starts_with("ustar")) {
    return absl::InvalidArgumentError("this is a tar archive; unpack it and give one of its files");
  }
  return absl::InvalidArgumentError(
      absl::StrFormat("line %d has a zero byte, so the file is damaged or is not text",
                      1 + std::count(text.begin(), text.begin() + zero, '\n')));
}

}  // namespace

bool IsUtf8(std::string_view text) {
  constexpr char32_t kLeast[] = {0, 0x80, 0x800, 0x10000};
  for (size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    if (lead < 0x80) continue;
    const size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (lead < 0xc0 || lead > 0xf4 || text.size() - i < more) return false;
    char32_t code = lead & (0x3f >> more);
    for (const size_t end = i + more; i < end; ++i) {
      if ((text[i] & 0xc0) != 0x80) return false;
      code = (code << 6) | (text[i] & 0x3f);
    }
    if (code < kLeast[more] || !IsCharacter(code)) return false;
  }
  return true;
}

absl::StatusOr<std::string> DecodeText(std::string bytes) {
  if (const auto encoding = DetectWideEncoding(bytes)) {
    ASSIGN_OR_RETURN(bytes, DecodeWide(bytes, *encoding));
  } else {
    bytes = DecodeDeclaredEncoding(std::move(bytes));
  }
  NormalizeLineEnds(bytes);
  RETURN_IF_ERROR(CheckIsText(bytes));
  if (IsAscii(bytes)) return bytes;
  return DecodeNarrow(bytes);
}

}  // namespace modelstream
