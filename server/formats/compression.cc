#include "server/formats/compression.h"

#include <archive.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <string_view>

#include "absl/strings/str_format.h"

namespace modelstream {
namespace {

constexpr size_t kChunkBytes = size_t{1} << 16;

absl::Status TooLarge(size_t max_bytes) {
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the file holds more than %d bytes; raise the server's --max-input-bytes", max_bytes));
}

absl::Status Damaged(const char* codec, size_t offset, const char* cause) {
  return absl::InvalidArgumentError(
      absl::StrFormat("the %s data is cut short or damaged at or before byte %d (%s); copy or "
                      "compress the file again",
                      codec, offset, cause == nullptr ? "it does not decode" : cause));
}

// Tapes and some archivers pad a file with zeros.
bool IsPadding(std::string_view rest) { return rest.find_first_not_of('\0') == rest.npos; }

// Uses zlib because libarchive does not verify gzip's checksum.
absl::StatusOr<std::string> Gunzip(std::string_view bytes, size_t max_bytes) {
  constexpr int kGzipWrapper = 16;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + kGzipWrapper) != Z_OK) {
    return absl::ResourceExhaustedError("there is no memory to decompress the file");
  }
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);

  std::string text;
  std::string chunk(kChunkBytes, '\0');
  for (size_t offset = 0;;) {
    const size_t offered = std::min(bytes.size() - offset, kChunkBytes);
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data() + offset);
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int result = inflate(&stream, Z_NO_FLUSH);
    offset += offered - stream.avail_in;
    if (result == Z_BUF_ERROR) return Damaged("gzip", offset, "it ends too early");
    if (result != Z_OK && result != Z_STREAM_END) return Damaged("gzip", offset, stream.msg);

    const size_t produced = chunk.size() - stream.avail_out;
    if (produced > max_bytes - text.size()) return TooLarge(max_bytes);
    text.append(chunk, 0, produced);
    if (result == Z_STREAM_END) {
      if (IsPadding(bytes.substr(offset))) return text;
      inflateReset(&stream);
    }
  }
}

struct Codec {
  const char* name;
  int filter;
};

absl::StatusOr<std::string> Extract(const Codec& codec, std::string_view bytes, size_t max_bytes) {
  const std::unique_ptr<archive, decltype(&archive_read_free)> owner(archive_read_new(),
                                                                     archive_read_free);
  archive* const reader = owner.get();
  // Left to guess, libarchive would undo layer after layer, whatever their sizes. With any other
  // answer than this, it would run an external program on the data.
  if (archive_read_append_filter(reader, codec.filter) != ARCHIVE_OK) {
    return absl::UnimplementedError(absl::StrFormat(
        "this server's libarchive was built without %s; decompress the file first", codec.name));
  }
  archive_read_support_format_raw(reader);
  archive_read_support_format_empty(reader);
  const auto damaged = [&] { return Damaged(codec.name, bytes.size(), "it does not decode"); };

  if (archive_read_open_memory(reader, bytes.data(), bytes.size()) != ARCHIVE_OK) return damaged();
  // Data whose first block does not decode opens as an empty file.
  if (archive_error_string(reader) != nullptr) return damaged();
  archive_entry* entry = nullptr;
  const int opened = archive_read_next_header(reader, &entry);
  if (opened != ARCHIVE_OK && opened != ARCHIVE_EOF) return damaged();

  std::string text;
  std::string chunk(kChunkBytes, '\0');
  while (opened == ARCHIVE_OK) {
    const la_ssize_t produced = archive_read_data(reader, chunk.data(), chunk.size());
    if (produced < 0) return damaged();
    if (produced == 0) break;
    if (static_cast<size_t>(produced) > max_bytes - text.size()) return TooLarge(max_bytes);
    text.append(chunk, 0, produced);
  }
  // libarchive stops quietly at a later member whose header is cut or damaged.
  const auto consumed = static_cast<size_t>(archive_filter_bytes(reader, -1));
  if (!IsPadding(bytes.substr(consumed))) {
    return Damaged(codec.name, consumed + 1, "what follows a member is not another");
  }
  return text;
}

bool IsZstd(std::string_view bytes) {
  // Parallel compressors begin with a skippable frame, whose first four bits are free.
  const bool skippable =
      bytes.size() >= 4 && (bytes[0] & 0xf0) == 0x50 && bytes.substr(1, 3) == "\x2a\x4d\x18";
  return skippable || bytes.starts_with("\x28\xb5\x2f\xfd");
}

}  // namespace

absl::StatusOr<std::string> Decompress(std::string bytes, size_t max_bytes) {
  if (bytes.starts_with("\x1f\x8b")) return Gunzip(bytes, max_bytes);
  if (bytes.starts_with("BZh") && bytes[3] >= '1' && bytes[3] <= '9') {
    return Extract({"bzip2", ARCHIVE_FILTER_BZIP2}, bytes, max_bytes);
  }
  if (bytes.starts_with("\xfd\x37zXZ")) {
    return Extract({"xz", ARCHIVE_FILTER_XZ}, bytes, max_bytes);
  }
  if (IsZstd(bytes)) return Extract({"zstd", ARCHIVE_FILTER_ZSTD}, bytes, max_bytes);
  if (bytes.size() > max_bytes) return TooLarge(max_bytes);
  return bytes;
}

}  // namespace modelstream
