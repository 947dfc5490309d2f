#include "server/circuit/real.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstdio>

namespace modelstream {

Real::Real(long double value) : mantissa_(value) {
  assert(std::isfinite(value) && value >= 0);
  Normalize();
}

Real::Real(const mpz_class& integer) {
  const size_t dropped = std::max<size_t>(mpz_sizeinbase(integer.get_mpz_t(), 2), 64) - 64;
  const mpz_class leading = integer >> dropped;
  mantissa_ = std::ldexp(static_cast<long double>(leading.get_ui()),
                         static_cast<int>(dropped % kStrideBits));
  strides_ = static_cast<int64_t>(dropped / kStrideBits);
  Normalize();
}

void Real::Rescale() {
  if (is_zero()) {
    strides_ = 0;
    return;
  }
  for (; mantissa_ < kLeast; --strides_) mantissa_ *= kStride;
  for (; mantissa_ >= kEnd; ++strides_) mantissa_ /= kStride;
}

Real Real::Combine(const Real& a, const Real& b, int sign) {
  const auto& [smaller, greater] = std::minmax(a, b);
  Real result = greater;
  const int64_t gap = greater.strides_ - smaller.strides_;
  if (smaller.is_zero() || gap > 1) return result;
  result.mantissa_ += sign * (gap == 0 ? smaller.mantissa_ : smaller.mantissa_ / kStride);
  return result.Normalize();
}

long double Real::ToLongDouble() const {
  constexpr int64_t kBeyond = 8;
  return std::ldexp(mantissa_,
                    static_cast<int>(std::clamp(strides_, -kBeyond, kBeyond)) * kStrideBits);
}

long double Real::Log10() const {
  return std::log10(mantissa_) +
         static_cast<long double>(strides_) * kStrideBits * std::log10(2.0L);
}

std::string Real::ToString() const {
  std::array<char, 64> text{};
  if (strides_ == 0) {
    std::snprintf(text.data(), text.size(), "%.15Lg", mantissa_);
    return text.data();
  }
  int exponent = 0;
  const auto digits = static_cast<uint64_t>(std::ldexp(std::frexp(mantissa_, &exponent), 64));
  const int64_t shift = strides_ * kStrideBits + exponent - 64;
  mpf_class value(digits, 256);
  value = shift < 0 ? mpf_class(value >> -shift) : mpf_class(value << shift);
  gmp_snprintf(text.data(), text.size(), "%.15Fg", value.get_mpf_t());
  return text.data();
}

}  // namespace modelstream
