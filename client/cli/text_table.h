// Turns a packed row into text by copying ready-made pieces.
//
// Each variable has one text for false and one for true. The table holds their concatenations for
// every value of every group of 8 variables, so a byte of the row costs one look-up and one copy.
// Where that would outgrow the processor's cache, the groups have 4, 2 or 1 variables, and the last
// takes no more memory than the texts and their offsets.

#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"

namespace modelstream::cli {

class TextTable {
 public:
  // `text(i, value)` is what to write when the i-th variable has this value.
  TextTable(size_t variables, absl::FunctionRef<std::string(size_t, bool)> text);

  // Writes the variables' texts and returns their end. May scribble on all room() bytes at `out`.
  char* Write(const char* row, char* out) const { return write_(*this, row, out); }

  size_t room() const { return room_; }
  size_t memory_bytes() const { return text_.size() + starts_.size() * sizeof(size_t); }

 private:
  using Writer = char* (*)(const TextTable&, const char*, char*);

  // Joins neighbouring groups, if the result is small enough.
  bool Widen();

  template <size_t kStride>
  Writer ChooseWriter() const;
  template <int kWidth, size_t kStride>
  static char* WriteRow(const TextTable& table, const char* row, char* out);

  size_t row_bytes_;
  size_t room_ = 0;
  // Variables in a group.
  int width_ = 1;
  // Piece (group << width_) + value is text_ from starts_[piece] to starts_[piece + 1].
  std::string text_;
  std::vector<size_t> starts_;
  Writer write_;
};

}  // namespace modelstream::cli
