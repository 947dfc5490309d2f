#include "client/cli/cost_column.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "modelstream/probability.h"

namespace modelstream::cli {

std::string ProbabilityText(Cost cost) {
  constexpr int kMostDigits = 14;
  const auto [mantissa, power] = client::ProbabilityOf(cost.units, cost.scale);
  if (mantissa == 0) return "0";
  // One unit of the logarithm is 2.3 of the probability, so the last place is not to be trusted.
  const int wanted = std::clamp(cost.scale - 1, 1, kMostDigits);
  std::string digits = absl::StrCat(std::llround(mantissa * std::pow(10.0, wanted - 1)));
  const int64_t exponent = power + std::ssize(digits) - wanted;
  digits.erase(digits.find_last_not_of('0') + 1);

  const bool plain = exponent >= -4 && exponent < wanted;
  if (plain && exponent < 0) return absl::StrCat("0.", std::string(-exponent - 1, '0'), digits);
  const size_t whole = plain ? exponent + 1 : 1;
  if (digits.size() > whole) {
    digits.insert(whole, 1, '.');
  } else {
    digits.resize(whole, '0');
  }
  if (plain) return digits;
  return absl::StrCat(digits, exponent < 0 ? "e-" : "e+",
                      absl::Dec(std::abs(exponent), absl::kZeroPad2));
}

}  // namespace modelstream::cli
