// Turns a packed row with few true variables into text: one copy for each of them.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"

namespace modelstream::cli {

class SparseTable {
 public:
  // `text(i)` is what to write when the i-th variable is true.
  SparseTable(size_t variables, absl::FunctionRef<std::string(size_t)> text);

  // Writes the true variables' texts and returns their end. May scribble on all room() bytes.
  char* Write(const char* row, char* out) const;

  size_t room() const { return text_.size(); }

 private:
  size_t row_bytes_;
  // Variable i has text_ from starts_[i] to starts_[i + 1].
  std::string text_;
  std::vector<size_t> starts_ = {0};
};

// Whether these packed rows have so few true variables that a SparseTable beats a TextTable. Looks
// only at the first few.
bool AreSparse(std::string_view rows);

}  // namespace modelstream::cli
