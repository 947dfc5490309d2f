// Probabilities as costs: minus their logarithms to base 10, in fixed point.
//
// A weight's cost is the sum of the rounded costs of its prime factors. So equal products, such as
// 0.2 * 0.3 and 0.6 * 0.1, have exactly equal costs. That holds for all weights of up to six
// digits; longer ones are factored only in part.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/theory/weight.h"
#include "server/work/meter.h"

namespace modelstream {

// How such costs are reported: rounded to the digits that are right.
struct Likelihood {
  // What every row of probability 0 reports.
  static constexpr int64_t kImpossible = int64_t{1} << 62;

  // Within one unit of 10^-scale of the true logarithm. It never falls as `cost` rises.
  int64_t Reported(int64_t cost) const;
  // Of a reported cost. 0 if it is too small for a double.
  double Probability(int64_t reported) const;

  int scale = 0;
  int64_t divisor = 1;     // the units of cost in one that is reported
  int64_t impossible = 0;  // rows of probability 0 cost this or more, and all others less
};

struct LogCosts {
  std::vector<LiteralCost> costs;  // as a CostTable that fits holds them
  std::optional<int64_t> max_cost;
  Likelihood likelihood;
};

// In units as fine as fit. The bound admits every row whose probability is `least` or more.
// OUT_OF_RANGE if so many weights are extreme that no digit of a probability would be right.
Task<absl::StatusOr<LogCosts>> AsLogCosts(const Weighting& weighting, std::optional<Weight> least,
                                          Meter& meter);

}  // namespace modelstream
