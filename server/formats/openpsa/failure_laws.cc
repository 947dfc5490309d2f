#include "server/formats/openpsa/failure_laws.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace modelstream::openpsa {
namespace {

// A tested component is a Markov chain on three states.
enum ComponentState { kWorking, kFailedUnseen, kInRepair };
using StateProbabilities = std::array<Real, 3>;
using Transitions = std::array<StateProbabilities, 3>;  // by the state before

StateProbabilities After(const StateProbabilities& before, const Transitions& phase) {
  StateProbabilities after{};
  for (size_t from = 0; from < after.size(); ++from) {
    for (size_t to = 0; to < after.size(); ++to) after[to] += before[from] * phase[from][to];
  }
  // Or repeated squaring would blow up the rounding errors.
  const Real sum = after[kWorking] + after[kFailedUnseen] + after[kInRepair];
  for (Real& probability : after) probability /= sum;
  return after;
}

Transitions InTurn(const Transitions& first, const Transitions& second) {
  return {After(first[0], second), After(first[1], second), After(first[2], second)};
}

// What becomes of a component that is in repair. Once repaired, it may fail again.
StateProbabilities FromRepair(const PeriodicTest& law, Real time) {
  const Real gap = std::abs(law.repair_rate - law.rate);
  const Real window = gap == 0 ? time : Exponential(gap, time).down / gap;
  const Real working = (1 - law.bad_restart) * law.repair_rate * window *
                       std::exp(-std::min(law.rate, law.repair_rate) * time);
  return {working, std::max<Real>(0, Exponential(law.repair_rate, time).down - working),
          std::exp(-law.repair_rate * time)};
}

Transitions InService(const PeriodicTest& law, Real time) {
  return {StateProbabilities{std::exp(-law.rate * time), Exponential(law.rate, time).down, 0},
          StateProbabilities{0, 1, 0}, FromRepair(law, time)};
}

// The repair of what a test finds starts when the test ends. One in repair is not tested.
Transitions InTest(const PeriodicTest& law, Real time) {
  const Chances wear = Exponential(law.rate_in_test, time);
  const Real fails = law.broken_by_test + (1 - law.broken_by_test) * wear.down;
  return {StateProbabilities{(1 - law.broken_by_test) * wear.up, fails * (1 - law.detection),
                             fails * law.detection},
          StateProbabilities{0, 1 - law.detection, law.detection}, FromRepair(law, time)};
}

// The laws jump where a test starts or ends, and a time such as 100 * 87.6 misses that moment by
// its rounding. The mission time has only a double's digits.
Real RoundingOf(Real time) { return 2 * std::numeric_limits<double>::epsilon() * time; }

bool IsUntested(const PeriodicTest& law, Real time) {
  return time <= law.first_test + RoundingOf(time);
}

// From 0 up to, but not including, the period.
Real SinceStartOfTest(const PeriodicTest& law, Real time) {
  const Real since = std::fmod(time - law.first_test, law.period);
  if (std::min(since, law.period - since) <= RoundingOf(time)) return 0;
  return std::abs(since - law.test_duration) <= RoundingOf(time) ? law.test_duration : since;
}

}  // namespace

Chances Exponential(Real rate, Real time) {
  return {-std::expm1(-rate * time), std::exp(-rate * time)};
}

Chances Repairable(Real on_demand, Real rate, Real repair_rate, Real time) {
  const Real both = rate + repair_rate;
  if (both == 0) return {on_demand, 1 - on_demand};
  const auto [settled, as_at_start] = Exponential(both, time);
  return {on_demand * as_at_start + rate / both * settled,
          (1 - on_demand) * as_at_start + repair_rate / both * settled};
}

Chances Weibull(Real scale, Real shape, Real shift, Real time) {
  return Exponential(1, time <= shift ? 0 : std::pow((time - shift) / scale, shape));
}

Chances PeriodicTest::AtWithInstantRepair(Real time) const {
  if (IsUntested(*this, time)) return Exponential(rate, time);
  const Real since_test = SinceStartOfTest(*this, time);
  return Exponential(rate, since_test == 0 ? period : since_test);
}

Chances PeriodicTest::At(Real time) const {
  if (IsUntested(*this, time)) return Exponential(rate, time);
  const Real since_test = SinceStartOfTest(*this, time);
  StateProbabilities state = InService(*this, first_test)[kWorking];
  Transitions periods =
      InTurn(InTest(*this, test_duration), InService(*this, period - test_duration));
  // Past so many tests, the time's own digits cannot tell one from the next.
  constexpr Real kMostTests = 1e19L;
  const Real tests = std::min(std::round((time - first_test - since_test) / period), kMostTests);
  for (auto left = static_cast<unsigned long long>(tests); left > 0; left /= 2) {
    if (left % 2 == 1) state = After(state, periods);
    periods = InTurn(periods, periods);
  }
  if (since_test <= test_duration && !available_in_test) {
    const Real up = state[kInRepair] * FromRepair(*this, since_test)[kWorking];
    return {1 - up, up};
  }
  state = After(state, InTest(*this, std::min(since_test, test_duration)));
  state = After(state, InService(*this, std::max<Real>(0, since_test - test_duration)));
  return {state[kFailedUnseen] + state[kInRepair], state[kWorking]};
}

}  // namespace modelstream::openpsa
