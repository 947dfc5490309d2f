#include "server/formats/declared_size.h"

#include <lzma.h>
#include <zstd.h>

#include <cstring>

#include "server/work/interrupt.h"

namespace modelstream {
namespace {

template <typename Number>
Number LittleEndianAt(std::string_view bytes, size_t offset) {
  Number number = 0;
  if (offset < bytes.size() && bytes.size() - offset >= sizeof number) {
    std::memcpy(&number, &bytes[offset], sizeof number);
  }
  return number;
}

}  // namespace

// Of its last member, modulo 2^32.
uint64_t DeclaredByGzip(std::string_view bytes) {
  return LittleEndianAt<uint32_t>(bytes, bytes.size() - sizeof(uint32_t));
}

// A block that another follows is full, and at worst five of its bytes stand for four. Blocks begin
// at any bit.
uint64_t DeclaredByBzip2(std::string_view bytes) {
  constexpr uint64_t kBlockMark = 0x314159265359;
  constexpr uint64_t kEndMark = 0x177245385090;
  constexpr uint64_t kMarkBits = (uint64_t{1} << 48) - 1;
  const uint64_t block_bytes = (bytes[3] - '0') * uint64_t{79'000};
  uint64_t size = 0;
  uint64_t window = 0;
  bool in_block = false;
  for (const char byte : bytes) {
    Poll();
    window = window << 8 | static_cast<unsigned char>(byte);
    for (int shift = 0; shift < 8; ++shift) {
      const uint64_t mark = window >> shift & kMarkBits;
      if (mark != kBlockMark && mark != kEndMark) continue;
      if (mark == kBlockMark && in_block) size += block_bytes;
      in_block = mark == kBlockMark;
    }
  }
  return size;
}

uint64_t DeclaredByXz(std::string_view bytes) {
  constexpr uint64_t kMostIndexBytes = 4 << 20;
  lzma_stream stream{};
  lzma_index* index = nullptr;
  uint64_t size = 0;
  if (lzma_file_info_decoder(&stream, &index, kMostIndexBytes, bytes.size()) == LZMA_OK) {
    stream.next_in = reinterpret_cast<const uint8_t*>(bytes.data());
    stream.avail_in = bytes.size();
    if (lzma_code(&stream, LZMA_RUN) == LZMA_STREAM_END) size = lzma_index_uncompressed_size(index);
  }
  lzma_index_end(index, nullptr);
  lzma_end(&stream);
  return size;
}

uint64_t DeclaredByLzma(std::string_view bytes) {
  constexpr size_t kSizeOffset = 5;
  const auto size = LittleEndianAt<uint64_t>(bytes, kSizeOffset);
  return size == UINT64_MAX ? 0 : size;
}

// Of its first frame.
uint64_t DeclaredByZstd(std::string_view bytes) {
  const uint64_t size = ZSTD_getFrameContentSize(bytes.data(), bytes.size());
  return size >= ZSTD_CONTENTSIZE_ERROR ? 0 : size;
}

}  // namespace modelstream
