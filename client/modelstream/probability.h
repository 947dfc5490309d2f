// The probability that a cost stands for, in a stream whose header says `likeliest`.

#pragma once

#include <cmath>
#include <cstdint>

namespace modelstream::client {

// `mantissa` times 10^exponent, so that it cannot underflow.
struct Probability {
  // 0 if it is too small for a double.
  double value() const { return mantissa * std::pow(10.0, static_cast<double>(exponent)); }

  double mantissa = 0;  // 0, or from 1 to 10
  int64_t exponent = 0;
};

// `scale` is Header.cost_scale. The first `scale` - 1 digits are right.
inline Probability ProbabilityOf(int64_t cost, int scale) {
  constexpr int64_t kImpossible = int64_t{1} << 62;
  if (cost >= kImpossible || cost <= -kImpossible) return {};
  int64_t unit = 1;
  while (scale-- > 0) unit *= 10;
  const int64_t exponent = -cost / unit - (-cost % unit < 0 ? 1 : 0);
  const auto fraction = static_cast<double>(-cost - exponent * unit) / static_cast<double>(unit);
  return {std::pow(10.0, fraction), exponent};
}

}  // namespace modelstream::client
