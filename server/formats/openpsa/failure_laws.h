// The probability that a component is down at a time, by the built-in laws of Open-PSA.
//
// Rates and times are not negative, and share their unit. Small results keep all their digits.

#pragma once

namespace modelstream::openpsa {

using Real = long double;

// They sum to 1. Both are given, as either may be too small to be found from the other.
struct Chances {
  Real down;
  Real up;
};

Chances Exponential(Real rate, Real time);

// The format's GLM: it may have failed on demand at time 0, and is repaired as soon as it fails.
Chances Repairable(Real on_demand, Real rate, Real repair_rate, Real time);

// `scale` and `shape` are positive.
Chances Weibull(Real scale, Real shape, Real shift, Real time);

// A component whose failures stay hidden until a test finds them. A time that is within a
// double's rounding of the start or the end of a test counts as that moment.
struct PeriodicTest {
  // Takes time logarithmic in the number of tests.
  Chances At(Real time) const;
  // The same if tests and repairs take no time. At the moment of a test, it has not yet happened.
  Chances AtWithInstantRepair(Real time) const;

  Real rate;
  Real rate_in_test = 0;
  Real repair_rate = 0;
  Real period;  // positive
  Real first_test;
  Real broken_by_test = 0;  // a probability, like the last two
  Real test_duration = 0;   // at most the period
  bool available_in_test = true;
  Real detection = 1;
  Real bad_restart = 0;
};

}  // namespace modelstream::openpsa
