#include "server/theory/likelihood.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/theory/arithmetic.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// A long double still has the logarithm of any factor to a fraction of this unit.
constexpr int kFinestLogScale = 17;
// With this, a probability has two digits.
constexpr int kCoarsestLogScale = 3;
constexpr uint64_t kLargestTrialDivisor = 1000;
// A larger table would hold up a turn each time that it grows.
constexpr size_t kMostKnownLogs = 1 << 16;
constexpr int64_t kStepsPerLog = 10;

struct RoundedLog {
  Wide cost = 0;
  int64_t error = 0;  // at most, in units
};

class Logarithms {
 public:
  Logarithms(int scale, Meter& meter) : meter_(meter) {
    while (scale-- > 0) unit_ *= 10;
  }

  // `weight` is not 0.
  RoundedLog CostOf(const Weight& weight) {
    if (known_.size() == kMostKnownLogs) known_.clear();
    const auto [place, is_new] = known_.try_emplace(weight.digits);
    if (is_new) place->second = Factor(weight.digits);
    RoundedLog log = place->second;
    log.cost -= Wide{weight.exponent} * unit_;
    return log;
  }

 private:
  RoundedLog Factor(uint64_t number) const {
    RoundedLog log;
    const auto take = [&](uint64_t factor) {
      // Twice five must be exactly ten.
      log.cost -= factor == 5 ? unit_ - LogOf(2) : LogOf(factor);
      ++log.error;
      meter_.Charge(kStepsPerLog);
      number /= factor;
    };
    for (uint64_t factor = 2; factor <= kLargestTrialDivisor && factor * factor <= number;
         factor += factor == 2 ? 1 : 2) {
      while (number % factor == 0) take(factor);
      meter_.Charge(1);
    }
    if (number > 1) take(number);
    return log;
  }

  int64_t LogOf(uint64_t factor) const {
    return std::llround(std::log10(static_cast<long double>(factor)) * unit_);
  }

  Meter& meter_;
  int64_t unit_ = 1;
  absl::flat_hash_map<uint64_t, RoundedLog> known_;  // by digits
};

// A weight of 0 must cost more than all the others together, and a row may have several.
Task<int> FinestScaleFor(const Weighting& weighting, Meter& meter) {
  double span = 1;
  double zeros = 0;
  for (const auto& [var, by_value] : weighting) {
    for (const Weight& weight : by_value) {
      if (weight.digits != 0) span += std::abs(std::log10(1.0 * weight.digits) + weight.exponent);
    }
    zeros += by_value[0].digits == 0 || by_value[1].digits == 0 ? 1 : 0;
    co_await Spend(meter, kStepsPerLog);
  }
  const double room = Likelihood::kImpossible / (span * (zeros + 1));
  co_return std::min(kFinestLogScale, static_cast<int>(std::floor(std::log10(room))));
}

}  // namespace

int64_t Likelihood::Reported(int64_t cost) const {
  if (cost >= impossible) return kImpossible;
  return (cost + (cost < 0 ? -divisor : divisor) / 2) / divisor;
}

double Likelihood::Probability(int64_t reported) const {
  if (reported == kImpossible) return 0;
  return static_cast<double>(std::pow(10.0L, -reported / std::pow(10.0L, scale)));
}

Task<absl::StatusOr<LogCosts>> AsLogCosts(const Weighting& weighting, std::optional<Weight> least,
                                          Meter& meter) {
  LogCosts result;
  Likelihood& likelihood = result.likelihood;
  likelihood.scale = co_await FinestScaleFor(weighting, meter);
  result.costs.reserve(2 * weighting.size());
  Logarithms logarithms(likelihood.scale, meter);
  std::vector<Lit> zeros;
  int64_t lowest = 0;
  int64_t highest = 0;
  int64_t error = 0;
  for (const auto& [var, by_value] : weighting) {
    std::array<RoundedLog, 2> logs;
    for (int value = 0; value < 2; ++value) {
      const Lit lit(var, value == 1);
      if (by_value[value].digits == 0) {
        zeros.push_back(lit);
        continue;
      }
      logs[value] = logarithms.CostOf(by_value[value]);
      result.costs.push_back({lit, static_cast<int64_t>(logs[value].cost)});
    }
    lowest += static_cast<int64_t>(std::min(logs[0].cost, logs[1].cost));
    highest += static_cast<int64_t>(std::max(logs[0].cost, logs[1].cost));
    error += std::max(logs[0].error, logs[1].error);
    co_await Spend(meter, kStepsPerLog);
  }
  likelihood.impossible = highest + 1;
  for (const Lit lit : zeros) {
    result.costs.push_back({lit, likelihood.impossible - lowest});
    co_await Spend(meter, 1);
  }

  if (least && least->digits != 0) {
    const RoundedLog bound = logarithms.CostOf(*least);
    result.max_cost = std::clamp<Wide>(bound.cost + bound.error + error, lowest - 1, highest);
  }
  for (; likelihood.divisor < 2 * error; likelihood.divisor *= 10) --likelihood.scale;
  if (likelihood.scale < kCoarsestLogScale) {
    co_return absl::OutOfRangeError(
        "too many weights are 0 or far from 1 to rank by them; report fewer variables");
  }
  co_return result;
}

}  // namespace modelstream
