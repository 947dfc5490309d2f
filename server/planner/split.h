// Divides a query into parts that can be read on their own.

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planner/subject.h"
#include "server/theory/query.h"
#include "server/work/meter.h"

namespace modelstream {

// Between 1 and `parts` cursors, which are disjoint and cover the query. With `in_order`, a part of
// a ranking or of the minimal models resumes in the same order, even if that means making rows
// again. `limit` is that of the stream that will read the parts.
Task<absl::StatusOr<std::vector<std::string>>> Split(const Subject& subject, Query query,
                                                     Selection selection, size_t parts,
                                                     bool in_order, const EngineLimits& limits,
                                                     Meter& meter,
                                                     std::optional<int64_t> limit = std::nullopt);

}  // namespace modelstream
