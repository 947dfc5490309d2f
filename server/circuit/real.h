// Floating point that neither underflows nor overflows, for products of any number of weights.

#pragma once

#include <gmpxx.h>

#include <cmath>
#include <compare>
#include <cstdint>
#include <string>

#include "server/theory/weight.h"

namespace modelstream {

// A number from 0 up: a long double with an exponent of its own. That exponent moves in long
// strides, so most arithmetic is one instruction and one test of the range.
class Real {
 public:
  Real() = default;  // 0
  // `value` is finite and not negative.
  explicit Real(long double value);
  explicit Real(const Weight& weight) : Real(weight.value()) {}

  bool is_zero() const { return mantissa_ == 0; }

  Real& operator*=(const Real& other) {
    mantissa_ *= other.mantissa_;
    strides_ += other.strides_;
    return Normalize();
  }
  // `other` is not 0.
  Real& operator/=(const Real& other) {
    mantissa_ /= other.mantissa_;
    strides_ -= other.strides_;
    return Normalize();
  }
  Real& operator+=(const Real& other) {
    if (strides_ != other.strides_) return *this = UnalignedSum(*this, other);
    mantissa_ += other.mantissa_;
    return Normalize();
  }
  friend Real operator*(Real a, const Real& b) { return a *= b; }
  friend Real operator/(Real a, const Real& b) { return a /= b; }
  friend Real operator+(Real a, const Real& b) { return a += b; }

  bool operator==(const Real&) const = default;
  std::partial_ordering operator<=>(const Real& other) const {
    if (strides_ == other.strides_ || is_zero() || other.is_zero())
      return mantissa_ <=> other.mantissa_;
    return strides_ <=> other.strides_;
  }

  // 0 or infinite if it is beyond that type.
  long double ToLongDouble() const;
  // To 15 significant digits, as printf's %g writes them: "0.335" or "1.5e-4000".
  std::string ToString() const;

 private:
  static constexpr int kStrideBits = 4096;
  static constexpr long double kStride = 0x1p4096L;
  static constexpr long double kLeast = 0x1p-2048L;
  static constexpr long double kEnd = 0x1p2048L;

  // Of two with different strides.
  static Real UnalignedSum(const Real& a, const Real& b);

  Real& Normalize() {
    if (mantissa_ < kLeast || mantissa_ >= kEnd) [[unlikely]]
      Rescale();
    return *this;
  }
  void Rescale();

  long double mantissa_ = 0;  // 0, or from kLeast up to kEnd
  int64_t strides_ = 0;       // 0 for 0
};

// As Real::ToString, for a number of either sign.
std::string InShownDigits(const mpf_class& number);

}  // namespace modelstream
