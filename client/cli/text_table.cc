#include "client/cli/text_table.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace modelstream::cli {
namespace {

constexpr size_t kCacheBytes = size_t{1} << 20;

// Pieces are copied in strides of a fixed size, which compile to a few vector moves. The last one
// reads and writes past the piece's end.
constexpr size_t kLongestStride = 64;

}  // namespace

TextTable::TextTable(size_t variables, absl::FunctionRef<std::string(size_t, bool)> text)
    : row_bytes_((variables + 7) / 8) {
  starts_.reserve(16 * row_bytes_ + 1);
  starts_.push_back(0);
  for (size_t i = 0; i < variables; ++i) {
    const std::string if_false = text(i, false);
    const std::string if_true = text(i, true);
    starts_.push_back(text_.append(if_false).size());
    starts_.push_back(text_.append(if_true).size());
    room_ += std::max(if_false.size(), if_true.size());
  }
  // The spare bits of the last byte write nothing.
  starts_.resize(16 * row_bytes_ + 1, text_.size());
  while (width_ < 8 && Widen()) {
  }

  text_.append(kLongestStride, '\0');
  room_ += kLongestStride;
  size_t longest = 0;
  for (size_t i = 1; i < starts_.size(); ++i) {
    longest = std::max(longest, starts_[i] - starts_[i - 1]);
  }
  write_ = longest <= 16   ? ChooseWriter<16>()
           : longest <= 32 ? ChooseWriter<32>()
                           : ChooseWriter<kLongestStride>();
}

bool TextTable::Widen() {
  const size_t values = size_t{1} << width_;
  const size_t pieces = starts_.size() - 1;
  const size_t wide_pieces = pieces * values / 2;
  if (text_.size() * values + wide_pieces * sizeof(size_t) > kCacheBytes) return false;

  std::string text;
  text.reserve(text_.size() * values + kLongestStride);
  std::vector<size_t> starts = {0};
  starts.reserve(wide_pieces + 1);
  for (size_t first = 0; first < pieces; first += 2 * values) {
    for (size_t value = 0; value < values * values; ++value) {
      for (const size_t piece : {first + value % values, first + values + value / values}) {
        text.append(text_, starts_[piece], starts_[piece + 1] - starts_[piece]);
      }
      starts.push_back(text.size());
    }
  }
  text_ = std::move(text);
  starts_ = std::move(starts);
  width_ *= 2;
  return true;
}

template <size_t kStride>
TextTable::Writer TextTable::ChooseWriter() const {
  switch (width_) {
    case 8:
      return WriteRow<8, kStride>;
    case 4:
      return WriteRow<4, kStride>;
    case 2:
      return WriteRow<2, kStride>;
    default:
      return WriteRow<1, kStride>;
  }
}

template <int kWidth, size_t kStride>
char* TextTable::WriteRow(const TextTable& table, const char* row, char* out) {
  constexpr size_t kValues = size_t{1} << kWidth;
  constexpr int kGroupsInByte = 8 / kWidth;
  // In locals, because the compiler must assume that writing characters changes any member.
  const char* const text = table.text_.data();
  const size_t* starts = table.starts_.data();
  for (const char* const end = row + table.row_bytes_; row != end; ++row) {
    const auto byte = static_cast<unsigned char>(*row);
    for (int group = 0; group < kGroupsInByte; ++group) {
      const size_t* const piece = starts + group * kValues + (byte >> (group * kWidth)) % kValues;
      const char* const from = text + piece[0];
      const size_t size = piece[1] - piece[0];
      std::memcpy(out, from, kStride);
      if constexpr (kStride == kLongestStride) {
        for (size_t i = kStride; i < size; i += kStride) std::memcpy(out + i, from + i, kStride);
      }
      out += size;
    }
    starts += kGroupsInByte * kValues;
  }
  return out;
}

}  // namespace modelstream::cli
