#include "server/circuit/importance.h"

#include <algorithm>
#include <cmath>

#include "server/circuit/real.h"

namespace modelstream {
namespace {

// Rounding errors add up to less than these last bits of a total.
constexpr int kInexactBits = 48;

std::string ShownQuotient(const mpf_class& above, const mpf_class& below) {
  if (sgn(below) != 0) return InShownDigits(above / below);
  return sgn(above) == 0 ? "nan" : sgn(above) > 0 ? "inf" : "-inf";
}

}  // namespace

bool AreProbabilities(const std::array<Weight, 2>& weights) {
  constexpr long double kTolerance = 1e-9L;
  return std::abs(weights[0].value() + weights[1].value() - 1) < kTolerance;
}

Importance ImportanceOf(const std::array<Weight, 2>& probabilities,
                        std::array<LeadingTerm, 2> totals, std::optional<bool> raised) {
  const mpf_class whole = totals[0].limit() + totals[1].limit();
  for (const bool value : {false, true}) {
    if (raised.value_or(value) == value)
      totals[value ? 1 : 0] /= LeadingTerm(probabilities[value ? 1 : 0]);
  }
  // A cut set without the event counts whether the event happens or not.
  if (raised) totals[*raised ? 1 : 0] += totals[*raised ? 0 : 1];
  const mpf_class impossible = totals[0].limit();
  const mpf_class certain = totals[1].limit();
  mpf_class birnbaum = certain - impossible;
  if (abs(birnbaum) < (std::max(certain, impossible) >> (LeadingTerm::kBits - kInexactBits)))
    birnbaum = 0;
  const mpf_class probability = LeadingTerm(probabilities[1]).limit();
  return {InShownDigits(probability), InShownDigits(birnbaum),
          ShownQuotient(probability * birnbaum, whole), ShownQuotient(certain, whole),
          ShownQuotient(whole, impossible)};
}

}  // namespace modelstream
