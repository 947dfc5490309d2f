#include "server/enumerate/replay.h"

#include <cstring>

namespace modelstream {
namespace {

// The two halves of the full product, laid over each other.
uint64_t Fold(uint64_t left, uint64_t right) {
  const auto product = static_cast<unsigned __int128>(left) * right;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

uint64_t WordAt(const char* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// Every row of an engine that replays comes through here, so no multiplication waits for another
// but the last. A row's last words overlap those before them, and nothing is read past its end.
uint64_t HashOfRow(const char* row, size_t bytes) {
  constexpr uint64_t kGolden = 0x9e3779b97f4a7c15;
  constexpr uint64_t kPi = 0x243f6a8885a308d3;
  uint64_t sum = 0;
  uint64_t key = kGolden;
  if (bytes < 8) {
    for (size_t i = 0; i < bytes; ++i) sum = sum << 8 | static_cast<uint8_t>(row[i]);
  } else {
    for (size_t i = 0; i + 16 < bytes; i += 16, key += kGolden) {
      sum += Fold(WordAt(row + i) ^ key, WordAt(row + i + 8) ^ kPi);
    }
    sum += Fold(WordAt(bytes < 16 ? row : row + bytes - 16) ^ key, WordAt(row + bytes - 8) ^ kPi);
  }
  return Fold(sum ^ kGolden, sum ^ kPi);
}

}  // namespace

void Replay::Note(const char* packed, size_t count, size_t row_bytes, Penalty their_penalty) {
  if (their_penalty != penalty) *this = {.penalty = their_penalty};
  uint64_t sum = 0;
  for (size_t i = 0; i < count; ++i) sum += HashOfRow(packed + i * row_bytes, row_bytes);
  checksum += sum;
  rows += count;
}

}  // namespace modelstream
