// The scale of costs, and bounds on them that are given as decimals.

#pragma once

#include <string_view>

#include "absl/status/status.h"
#include "server/theory/query.h"

namespace modelstream {

// For a field named cost_scale.
absl::Status CheckCostScale(int scale);

// Sets the bounds whose decimals are not empty, in units of 10^-scale. They admit exactly the costs
// that the decimals do, however many digits those have.
absl::Status ReadDecimalBounds(std::string_view min_cost, std::string_view max_cost, int scale,
                               Ranking& ranking);

}  // namespace modelstream
