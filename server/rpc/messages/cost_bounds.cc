#include "server/rpc/messages/cost_bounds.h"

#include <algorithm>

#include "server/formats/decimal.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

enum class Rounding { kDown, kUp };

// A result past 64 bits is not exact, but is past them too.
absl::StatusOr<Wide> RoundedUnits(std::string_view text, size_t scale, Rounding rounding) {
  const bool negative = text.starts_with('-');
  const std::string_view number = text.substr(negative ? 1 : 0);
  const std::string_view whole = number.substr(0, number.find('.'));
  std::string fraction(number.substr(std::min(whole.size() + 1, number.size())));
  const std::string digits = std::string(whole) + fraction;
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos)
    return Invalid("expected a number such as 15.5, not ", Quoted(text));
  const bool inexact = fraction.find_first_not_of('0', scale) != std::string::npos;
  fraction.resize(scale, '0');
  Wide units = 0;
  for (const char digit : std::string(whole) + fraction)
    units = std::min(units * 10 + (digit - '0'), Wide{UINT64_MAX});
  if (inexact && negative == (rounding == Rounding::kDown)) ++units;
  return negative ? -units : units;
}

}  // namespace

absl::Status CheckCostScale(int scale) {
  if (scale >= 0 && scale <= Decimal::kMostPlaces) return absl::OkStatus();
  return Invalid("cost_scale must be from 0 to ", Decimal::kMostPlaces, ", not ", scale);
}

absl::Status ReadDecimalBounds(std::string_view min_cost, std::string_view max_cost, int scale,
                               Ranking& ranking) {
  bool admits_none = false;
  if (!min_cost.empty()) {
    const auto least = RoundedUnits(min_cost, scale, Rounding::kUp);
    RETURN_IF_ERROR(Within("min_cost_decimal", least.status()));
    ranking.min_cost = std::clamp<Wide>(*least, INT64_MIN, INT64_MAX);
    admits_none = *least > INT64_MAX;
  }
  if (!max_cost.empty()) {
    const auto most = RoundedUnits(max_cost, scale, Rounding::kDown);
    RETURN_IF_ERROR(Within("max_cost_decimal", most.status()));
    ranking.max_cost = std::clamp<Wide>(*most, INT64_MIN, INT64_MAX);
    admits_none |= *most < INT64_MIN;
  }
  if (admits_none) {
    ranking.min_cost = 1;
    ranking.max_cost = 0;
  }
  return absl::OkStatus();
}

}  // namespace modelstream
