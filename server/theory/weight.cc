#include "server/theory/weight.h"

#include <charconv>
#include <cmath>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "server/theory/arithmetic.h"

namespace modelstream {
namespace {

constexpr uint64_t kWeightDigitsEnd = 1'000'000'000'000'000'000;
// So many digits are carried before rounding. They fit a Wide.
constexpr int kCarriedDigits = 2 * Weight::kMostDigits;

constexpr auto kPowersOfTen = [] {
  std::array<Wide, kCarriedDigits + 2> powers = {1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

std::optional<Weight> RoundedWeight(Wide digits, int64_t exponent) {
  if (digits == 0) return Weight{.digits = 0};
  bool up = false;
  for (; digits >= kWeightDigitsEnd; digits /= 10, ++exponent) up = digits % 10 >= 5;
  for (digits += up ? 1 : 0; digits % 10 == 0; digits /= 10) ++exponent;
  if (std::abs(exponent) > Weight::kMostExponent) return std::nullopt;
  return Weight{static_cast<uint64_t>(digits), static_cast<int32_t>(exponent)};
}

std::optional<Weight> ParseScientific(std::string_view word) {
  int32_t power = 0;
  if (const size_t e = word.find_first_of("eE"); e != std::string_view::npos) {
    std::string_view rest = word.substr(e + 1);
    if (rest.starts_with('+') && !rest.starts_with("+-")) rest.remove_prefix(1);
    const auto [end, error] = std::from_chars(rest.begin(), rest.end(), power);
    if (error != std::errc() || end != rest.end()) return std::nullopt;
    word = word.substr(0, e);
  }
  if (word.starts_with('+')) word.remove_prefix(1);
  if (word.empty() || word == ".") return std::nullopt;
  const Wide full = kPowersOfTen[kCarriedDigits];
  Wide digits = 0;
  int64_t exponent = power;
  bool after_point = false;
  for (const char c : word) {
    if (c == '.' && !after_point) {
      after_point = true;
      continue;
    }
    if (!absl::ascii_isdigit(c)) return std::nullopt;
    if (digits < full) {
      digits = 10 * digits + (c - '0');
    } else {
      ++exponent;
    }
    if (after_point) --exponent;
  }
  return RoundedWeight(digits, exponent);
}

template <typename Float, typename... Precision>
Weight WeightByText(Float value, Precision... precision) {
  std::array<char, 64> text{};
  const auto written = std::to_chars(text.begin(), text.end(), std::abs(value),
                                     std::chars_format::scientific, precision...);
  const Weight beyond{.digits = value > 1 ? 1U : 0U,
                      .exponent = value > 1 ? Weight::kMostExponent : 0};
  return ParseScientific({text.begin(), written.ptr}).value_or(beyond);
}

}  // namespace

Weight Weight::Of(long double value) { return WeightByText(value, kMostDigits - 1); }

Weight Weight::Typed(double value) { return WeightByText(value); }

long double Weight::value() const {
  const size_t places = std::abs(exponent);
  const long double power =
      places < kPowersOfTen.size() ? kPowersOfTen[places] : std::pow(10.0L, places);
  return exponent < 0 ? digits / power : digits * power;
}

std::optional<Weight> Weight::Complement() const {
  if (exponent < -kCarriedDigits) return Weight();
  if (exponent > 0) return std::nullopt;
  const Wide one = kPowersOfTen[-exponent];
  return digits <= one ? RoundedWeight(one - digits, exponent) : std::nullopt;
}

std::optional<Weight> ParseCountingWeight(std::string_view word) {
  const size_t slash = word.find('/');
  if (slash == std::string_view::npos) return ParseScientific(word);
  const std::optional<Weight> above = ParseScientific(word.substr(0, slash));
  const std::optional<Weight> below = ParseScientific(word.substr(slash + 1));
  if (!above || !below || below->digits == 0) return std::nullopt;
  Wide digits = above->digits;
  int64_t exponent = above->exponent - below->exponent;
  for (const Wide full = kPowersOfTen.back(); digits > 0 && digits < full; --exponent) {
    digits *= 10;
  }
  return RoundedWeight(digits / below->digits, exponent);
}

}  // namespace modelstream
