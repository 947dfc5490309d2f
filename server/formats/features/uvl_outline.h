// Makes a tree of UVL's lines by their indentation.

#pragma once

#include <span>
#include <string_view>

#include "absl/status/status.h"
#include "server/formats/features/model.h"

namespace modelstream::features {

struct TreeLine {
  std::string_view indentation;
  bool is_group;
};

// Sets each feature's group and each group's parent. The lines are those of the model's features
// and groups, in order. A line belongs to the nearest one above it that is indented less. A tab
// is 4 or 8 blanks, and a file that would be another tree with each is refused.
absl::Status Nest(std::span<const TreeLine> lines, Model& model, FewWarnings& empty_groups);

}  // namespace modelstream::features
