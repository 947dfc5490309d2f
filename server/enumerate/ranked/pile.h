// Rows that are gathered in any order, to be sent by cost.

#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "server/theory/penalty.h"
#include "server/theory/row.h"
#include "server/work/task.h"

namespace modelstream {

class Pile {
 public:
  // A sort takes so many rows at a time. It passes over them at most 32 times.
  static constexpr size_t kSlice = 32;

  explicit Pile(Column columns) : width_(RowWords(columns)) {}

  static size_t BytesPerRow(Column columns) {
    return RowWords(columns) * sizeof(Word) + 2 * sizeof(Entry);
  }

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  bool full() const { return size_ == capacity_; }

  // Empties it.
  void Reset(size_t capacity) {
    size_ = 0;
    capacity_ = capacity;
    if (capacity <= allocated_) return;
    // Pages cost nothing until they are touched, and these are touched in order.
    allocated_ = std::bit_ceil(capacity);
    words_ = std::make_unique_for_overwrite<Word[]>(allocated_ * width_);
    entries_ = std::make_unique_for_overwrite<Entry[]>(allocated_);
    spare_ = std::make_unique_for_overwrite<Entry[]>(allocated_);
  }

  // Returns the copy, which may still be changed.
  std::span<Word> Add(Penalty penalty, const Row& row) {
    Word* const copy = &words_[size_ * width_];
    for (size_t i = 0; i < width_; ++i) copy[i] = row.words()[i];
    entries_[size_++] = {penalty, copy};
    return {copy, width_};
  }

  // Drops the rows that were added last. Not after Sort.
  void Truncate(size_t size) { size_ = size; }

  Penalty penalty(size_t index) const { return entries_[index].penalty; }
  const Word* row(size_t index) const { return entries_[index].row; }

  // A radix sort, which keeps ties in order. All penalties are from `least` to `most`. It awaits
  // `pace()` after each slice.
  template <typename Pace>
  Task<> Sort(Penalty least, Penalty most, Pace pace) {
    const int bits = std::bit_width(most - least);
    const int widest = std::clamp<int>(std::bit_width(capacity_) - 1, 4, 11);
    const int digits = (bits + widest - 1) / widest;
    std::vector<size_t> places;
    for (int digit = 0; digit < digits; ++digit) {
      const int width = (bits + digits - 1) / digits;
      const auto bucket = [least, shift = digit * width,
                           mask = (Penalty{1} << width) - 1](const Entry& entry) {
        return ((entry.penalty - least) >> shift) & mask;
      };
      places.assign(size_t{1} << width, 0);
      for (size_t first = 0; first < size_; first += kSlice) {
        for (const Entry& entry : SliceFrom(first)) ++places[bucket(entry)];
        co_await pace();
      }
      std::exclusive_scan(places.begin(), places.end(), places.begin(), size_t{0});
      for (size_t first = 0; first < size_; first += kSlice) {
        for (const Entry& entry : SliceFrom(first)) spare_[places[bucket(entry)]++] = entry;
        co_await pace();
      }
      std::swap(entries_, spare_);
    }
  }

 private:
  struct Entry {
    Penalty penalty;
    const Word* row;
  };

  std::span<const Entry> SliceFrom(size_t first) const {
    return {&entries_[first], std::min(kSlice, size_ - first)};
  }

  size_t width_;
  size_t size_ = 0;
  size_t capacity_ = 0;
  size_t allocated_ = 0;
  std::unique_ptr<Word[]> words_;
  std::unique_ptr<Entry[]> entries_;
  std::unique_ptr<Entry[]> spare_;
};

}  // namespace modelstream
