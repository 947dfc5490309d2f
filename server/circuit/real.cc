#include "server/circuit/real.h"

#include <algorithm>
#include <cassert>
#include <numbers>
#include <utility>

namespace modelstream {
namespace {

constexpr int kShownDigits = 15;

// As printf's %g does it. The first of the digits counts units of 10^exponent.
std::string LaidOut(std::string digits, int64_t exponent) {
  digits.erase(digits.find_last_not_of('0') + 1);
  if (exponent < -4 || exponent >= kShownDigits) {
    if (digits.size() > 1) digits.insert(1, ".");
    digits += exponent < 0 ? "e-" : "e+";
    if (std::abs(exponent) < 10) digits += '0';
    return digits += std::to_string(std::abs(exponent));
  }
  if (exponent < 0) return "0." + digits.insert(0, -exponent - 1, '0');
  const size_t whole = exponent + 1;
  return digits.size() > whole ? digits.insert(whole, ".")
                               : digits.append(whole - digits.size(), '0');
}

// Many times faster than printf, which matters to an answer with a number for each variable.
std::string RoundedText(long double number) {
  constexpr long double kTooManyDigits = 1e15L;
  // The exponent is right, or one too small.
  auto exponent =
      static_cast<int>(std::floor(std::ilogb(number) * (std::numbers::ln2 / std::numbers::ln10)));
  long double scaled = number * Weight{1, kShownDigits - 1 - exponent}.value();
  for (; std::rint(scaled) >= kTooManyDigits; ++exponent) scaled /= 10;
  return LaidOut(std::to_string(std::llrint(scaled)), exponent);
}

}  // namespace

Real::Real(long double value) : mantissa_(value) {
  assert(std::isfinite(value) && value >= 0);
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

Real Real::UnalignedSum(const Real& a, const Real& b) {
  const auto& [smaller, greater] = std::minmax(a, b);
  Real result = greater;
  if (smaller.is_zero() || greater.strides_ - smaller.strides_ > 1) return result;
  result.mantissa_ += smaller.mantissa_ / kStride;
  return result.Normalize();
}

long double Real::ToLongDouble() const {
  constexpr int64_t kBeyond = 8;
  return std::ldexp(mantissa_,
                    static_cast<int>(std::clamp(strides_, -kBeyond, kBeyond)) * kStrideBits);
}

std::string Real::ToString() const {
  if (is_zero()) return "0";
  if (strides_ == 0) return RoundedText(mantissa_);
  int exponent = 0;
  const auto digits = static_cast<uint64_t>(std::ldexp(std::frexp(mantissa_, &exponent), 64));
  const int64_t shift = strides_ * kStrideBits + exponent - 64;
  const mpf_class value(digits, 256);
  return InShownDigits(shift < 0 ? mpf_class(value >> -shift) : mpf_class(value << shift));
}

std::string InShownDigits(const mpf_class& number) {
  if (sgn(number) == 0) return "0";
  mp_exp_t point = 0;
  std::string digits = mpf_class(abs(number)).get_str(point, 10, kShownDigits);
  return (sgn(number) < 0 ? "-" : "") + LaidOut(std::move(digits), point - 1);
}

}  // namespace modelstream
