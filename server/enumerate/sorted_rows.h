// A guiding path for an engine that has gathered its rows, and sends them sorted.

#pragma once

#include <span>
#include <vector>

#include "server/enumerate/guiding_path.h"
#include "server/theory/row.h"

namespace modelstream {

// `rows` are distinct, and ascending by their words. Of them, the path leaves those from number
// `sent` on. It has a literal only where that tells rows apart, and takes O(log rows) for each.
GuidingPath PathAfter(std::span<const Word* const> rows, size_t sent, const Columns& columns);

}  // namespace modelstream
