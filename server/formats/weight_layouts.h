// Tells the columns of a weights file by what they hold, where the usual layout does not fit.
//
// A column's role goes by most of its first cells, so that one slip does not hand the role to
// another column. Names outrank headings, which outrank numbers.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/source.h"
#include "server/formats/weight_cells.h"
#include "server/formats/weight_rows.h"

namespace modelstream {

// The rows under each choice of columns that is worth trying; there are few. Fails if two columns
// could be the costs.
Task<absl::StatusOr<std::vector<WeightRows>>> InferWeightLayouts(const Source& source,
                                                                 const LiteralParser& literals,
                                                                 Quantity quantity, Meter& meter);

}  // namespace modelstream
