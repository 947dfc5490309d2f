#include "server/formats/compression.h"

#include <algorithm>
#include <optional>
#include <string_view>

#include "absl/strings/str_format.h"
#include "server/formats/declared_size.h"
#include "server/formats/decoders.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr int64_t kWorkPerCall = 1000;
// Enough text to show how well a file is compressed.
constexpr size_t kSampleBytes = 16 << 20;

struct Codec {
  const char* name;
  decltype(&MakeGzipDecoder) make_decoder;
  decltype(&DeclaredByGzip) declared_size;
};

absl::Status TooLarge(size_t max_bytes) {
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the file holds more than %d bytes; raise the server's --max-input-bytes", max_bytes));
}

absl::Status Damaged(const Codec& codec, size_t offset, const char* cause) {
  return absl::InvalidArgumentError(
      absl::StrFormat("the %s data is cut short or damaged at or before byte %d (%s); copy or "
                      "compress the file again",
                      codec.name, offset, cause));
}

bool IsZstd(std::string_view bytes) {
  // Parallel compressors begin with a skippable frame, whose first four bits are free.
  const bool skippable =
      bytes.size() >= 4 && (bytes[0] & 0xf0) == 0x50 && bytes.substr(1, 3) == "\x2a\x4d\x18";
  return skippable || bytes.starts_with("\x28\xb5\x2f\xfd");
}

// This container has no magic bytes, but no text in any encoding looks like its header: a byte of
// settings, the window's size in 4 bytes, the text's size or -1 in 8, and a zero.
bool IsLzma(std::string_view bytes) {
  using namespace std::string_view_literals;
  constexpr unsigned char kSettings = 9 * 5 * 5;
  if (bytes.size() < 14) return bytes.starts_with("]\0\0"sv);
  const std::string_view size_top = bytes.substr(10, 3);
  return static_cast<unsigned char>(bytes[0]) < kSettings && (bytes[0] == ']' || bytes[1] == 0) &&
         bytes.substr(1, 4) != "\0\0\0\0"sv && bytes[13] == 0 &&
         (size_top == "\0\0\0"sv || size_top == "\xff\xff\xff");
}

std::optional<Codec> CodecOf(std::string_view bytes) {
  if (bytes.starts_with("\x1f\x8b")) return Codec{"gzip", MakeGzipDecoder, DeclaredByGzip};
  if (bytes.starts_with("BZh") && bytes.size() > 3 && bytes[3] >= '1' && bytes[3] <= '9') {
    return Codec{"bzip2", MakeBzip2Decoder, DeclaredByBzip2};
  }
  if (bytes.starts_with("\xfd\x37zXZ")) return Codec{"xz", MakeXzDecoder, DeclaredByXz};
  if (IsZstd(bytes)) return Codec{"zstd", MakeZstdDecoder, DeclaredByZstd};
  if (IsLzma(bytes)) return Codec{"lzma", MakeLzmaDecoder, DeclaredByLzma};
  return std::nullopt;
}

// Makes room for the whole text, of which the first `read` bytes gave a sample, so that a bomb is
// refused at once. A declared size is believed only as far as the sample bears it out.
absl::Status ReserveWhole(const Codec& codec, std::string_view bytes, size_t read, size_t max_bytes,
                          std::string& text) {
  const uint64_t ample = 2 * (1 + text.size() / (1 + read)) * bytes.size();
  const uint64_t expected = std::min(ample, codec.declared_size(bytes));
  if (expected > max_bytes) return TooLarge(max_bytes);
  text.reserve(expected + 1);  // for a last line's end
  return absl::OkStatus();
}

// Appends the member at `offset` to `text`, and moves past it.
absl::Status DecodeMember(const Codec& codec, std::span<char> bytes, size_t max_bytes,
                          size_t& offset, std::span<char> chunk, std::string& text) {
  using enum Decoder::State;
  const std::unique_ptr<Decoder> decoder = codec.make_decoder(bytes.subspan(offset), max_bytes);
  for (Decoder::State state = kGoing; state != kDone;) {
    const size_t offered = std::min(bytes.size() - offset, chunk.size());
    std::span<char> in = bytes.subspan(offset, offered);
    std::span<char> out = chunk;
    state = decoder->Decode(in, out);
    offset += offered - in.size();
    const size_t produced = chunk.size() - out.size();

    if (state == kTooLarge || produced > max_bytes - text.size()) return TooLarge(max_bytes);
    if (state == kNoMemory) {
      return absl::ResourceExhaustedError(
          "there is no memory to decompress the file; compress it with a smaller window, or give "
          "the server more memory than its --max-memory-bytes");
    }
    if (state == kDamaged) return Damaged(codec, offset + in.size(), "it does not decode");
    if (state == kGoing && offered == in.size() && produced == 0) {
      return Damaged(codec, offset, "it ends too early");
    }
    text.append(chunk.data(), produced);
    if (text.size() >= kSampleBytes && text.size() - produced < kSampleBytes) {
      RETURN_IF_ERROR(ReserveWhole(codec, {bytes.data(), bytes.size()}, offset, max_bytes, text));
    }
    Poll(kWorkPerCall + offered + produced);
  }
  return absl::OkStatus();
}

}  // namespace

bool IsCompressed(std::string_view bytes) { return CodecOf(bytes).has_value(); }

absl::StatusOr<std::string> Decompress(std::string bytes, size_t max_bytes) {
  const std::optional<Codec> codec = CodecOf(bytes);
  if (!codec) {
    if (bytes.size() > max_bytes) return TooLarge(max_bytes);
    return bytes;
  }
  std::string text;
  std::string chunk(size_t{1} << 16, '\0');
  // Tapes and some archivers pad a file with zeros.
  for (size_t offset = 0; bytes.find_first_not_of('\0', offset) != std::string::npos;) {
    RETURN_IF_ERROR(DecodeMember(*codec, bytes, max_bytes, offset, chunk, text));
  }
  return text;
}

}  // namespace modelstream
