// The probability that a component is down at a time, by the built-in laws of Open-PSA.
//
// Rates and times are not negative, and share their unit. Small results keep all their digits.

#pragma once

namespace modelstream::openpsa {

using Real = long double;

Real Exponential(Real rate, Real time);

// The format's GLM: it may have failed on demand at time 0, and is repaired as soon as it fails.
Real Repairable(Real on_demand, Real rate, Real repair_rate, Real time);

// `scale` and `shape` are positive.
Real Weibull(Real scale, Real shape, Real shift, Real time);

// A component whose failures stay hidden until a test finds them.
struct PeriodicTest {
  // Takes time logarithmic in the number of tests.
  Real DownAt(Real time) const;
  // The same if tests and repairs take no time. At the moment of a test, it has not yet happened.
  Real DownAtWithInstantRepair(Real time) const;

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
