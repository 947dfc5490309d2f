#include "client/cli/sparse_table.h"

#include <bit>
#include <cstring>

namespace modelstream::cli {
namespace {

// Texts are copied in strides of a fixed size. The last one reads and writes past the text's end.
constexpr size_t kSparseStride = 16;

}  // namespace

SparseTable::SparseTable(size_t variables, absl::FunctionRef<std::string(size_t)> text)
    : row_bytes_((variables + 7) / 8) {
  for (size_t i = 0; i < variables; ++i) starts_.push_back(text_.append(text(i)).size());
  // The spare bits of the last byte write nothing.
  starts_.resize(8 * row_bytes_ + 1, text_.size());
  text_.append(kSparseStride, '\0');
}

char* SparseTable::Write(const char* row, char* out) const {
  static_assert(std::endian::native == std::endian::little);
  // In a local, because the compiler must assume that writing characters changes any member.
  const char* const text = text_.data();
  const auto write = [&](uint64_t bits, const size_t* starts) {
    for (; bits != 0; bits &= bits - 1) {
      const size_t* const piece = starts + std::countr_zero(bits);
      const char* const from = text + piece[0];
      const size_t size = piece[1] - piece[0];
      std::memcpy(out, from, kSparseStride);
      for (size_t i = kSparseStride; i < size; i += kSparseStride) {
        std::memcpy(out + i, from + i, kSparseStride);
      }
      out += size;
    }
  };
  const size_t* starts = starts_.data();
  const char* const end = row + row_bytes_;
  uint64_t bits = 0;
  for (; end - row >= 8; row += 8, starts += 64) {
    std::memcpy(&bits, row, 8);
    write(bits, starts);
  }
  bits = 0;
  for (const char* byte = end; byte != row;) bits = bits << 8 | static_cast<uint8_t>(*--byte);
  write(bits, starts);
  return out;
}

bool AreSparse(std::string_view rows) {
  constexpr size_t kSampleBytes = 512;
  rows = rows.substr(0, kSampleBytes);
  size_t ones = 0;
  for (const char byte : rows) ones += std::popcount(static_cast<uint8_t>(byte));
  return ones <= rows.size();
}

}  // namespace modelstream::cli
