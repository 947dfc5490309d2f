#include "server/formats/openpsa/functions.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>

#include "server/formats/openpsa/document.h"

namespace modelstream::openpsa {
namespace {

constexpr Real kNoValue = std::numeric_limits<Real>::quiet_NaN();
constexpr Chances kNoChances = {kNoValue, kNoValue};

template <typename Operator>
Real FoldLeft(Reals x) {
  return std::accumulate(x.begin() + 1, x.end(), x[0], Operator());
}

template <typename Operator>
Real OfTwo(Reals x) {
  return Operator()(x[0], x[1]) ? 1 : 0;
}

bool NoneNegative(Reals x) { return std::ranges::min(x) >= 0; }
bool AllPositive(Reals x) { return std::ranges::min(x) > 0; }

Chances OfExponential(Reals x) { return NoneNegative(x) ? Exponential(x[0], x[1]) : kNoChances; }

Chances OfRepairable(Reals x) {
  return NoneNegative(x) && x[0] <= 1 ? Repairable(x[0], x[1], x[2], x[3]) : kNoChances;
}

Chances OfWeibull(Reals x) {
  return NoneNegative(x) && AllPositive(x.first(2)) ? Weibull(x[0], x[1], x[2], x[3]) : kNoChances;
}

Chances OfPeriodicTest(Reals x) {
  if (!NoneNegative(x)) return kNoChances;
  if (x.size() == 4) {
    const PeriodicTest law{.rate = x[0], .period = x[1], .first_test = x[2]};
    return law.period > 0 ? law.AtWithInstantRepair(x[3]) : kNoChances;
  }
  const PeriodicTest law =
      x.size() == 5
          ? PeriodicTest{.rate = x[0], .repair_rate = x[1], .period = x[2], .first_test = x[3]}
          : PeriodicTest{x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] != 0, x[8], x[9]};
  const bool valid = law.period > 0 && law.test_duration <= law.period &&
                     std::max({law.broken_by_test, law.detection, law.bad_restart}) <= 1;
  return valid ? law.At(x.back()) : kNoChances;
}

// Of the mean, an error factor and its confidence level; or of the logarithm's mean and deviation.
Real MeanOfLognormal(Reals x) {
  if (x.size() == 2) return x[1] >= 0 ? std::exp(x[0] + x[1] * x[1] / 2) : kNoValue;
  return x[0] >= 0 && x[1] >= 1 && x[2] > 0 && x[2] < 1 ? x[0] : kNoValue;
}

Real MeanOfHistogram(Reals x) {
  Real lower = x[0];
  Real moment = 0;
  Real mass = 0;
  for (size_t i = 1; i < x.size(); i += 2) {
    const Real upper = x[i];
    const Real weight = x[i + 1];
    if (upper <= lower || weight < 0) return kNoValue;
    moment += weight * (lower + upper) / 2;
    mass += weight;
    lower = upper;
  }
  return moment / mass;
}

template <Chances (*kLaw)(Reals)>
constexpr Function FailureLaw(std::string_view tag, size_t least, size_t most, const char* needs) {
  const auto down = [](Reals x) { return kLaw(x).down; };
  const auto up = [](Reals x) { return kLaw(x).up; };
  return {tag, least, most, down, needs, up};
}

constexpr Function kFunctions[] = {
    FailureLaw<OfExponential>("exponential", 2, 2, "a rate and a time that are not negative"),
    FailureLaw<OfRepairable>("GLM", 4, 4,
                             "a probability, then two rates and a time that are not negative"),
    FailureLaw<OfWeibull>("Weibull", 4, 4,
                          "a positive scale and shape, then two times that are not negative"),
    FailureLaw<OfPeriodicTest>("periodic-test", 4, 11,
                               "no negative argument, no probability above 1, and a positive "
                               "period that the test fits in"),

    {"uniform-deviate", 2, 2, [](Reals x) { return x[0] <= x[1] ? (x[0] + x[1]) / 2 : kNoValue; },
     "its lower bound first"},
    {"normal-deviate", 2, 2, [](Reals x) { return x[1] >= 0 ? x[0] : kNoValue; },
     "a standard deviation that is not negative"},
    {"lognormal-deviate", 2, 3, MeanOfLognormal,
     "a mean from 0 up, an error factor from 1 up and a level between 0 and 1; or the mean and "
     "the standard deviation of the logarithm"},
    {"gamma-deviate", 2, 2, [](Reals x) { return AllPositive(x) ? x[0] * x[1] : kNoValue; },
     "a positive shape and scale"},
    {"beta-deviate", 2, 2, [](Reals x) { return AllPositive(x) ? x[0] / (x[0] + x[1]) : kNoValue; },
     "two positive shapes"},
    {"histogram", 3, kAnyNumber, MeanOfHistogram,
     "rising bounds, and weights that are not negative and not all 0"},

    {"add", 1, kAnyNumber, FoldLeft<std::plus<>>},
    {"sub", 1, kAnyNumber, FoldLeft<std::minus<>>},
    {"mul", 1, kAnyNumber, FoldLeft<std::multiplies<>>},
    {"div", 1, kAnyNumber, FoldLeft<std::divides<>>, "divisors other than 0"},
    {"mod", 2, 2, [](Reals x) { return std::fmod(x[0], x[1]); }, "a divisor other than 0"},
    {"pow", 2, 2, [](Reals x) { return std::pow(x[0], x[1]); }},
    {"min", 1, kAnyNumber, [](Reals x) { return std::ranges::min(x); }},
    {"max", 1, kAnyNumber, [](Reals x) { return std::ranges::max(x); }},
    {"mean", 1, kAnyNumber, [](Reals x) { return FoldLeft<std::plus<>>(x) / x.size(); }},
    {"pi", 0, 0, [](Reals) { return std::numbers::pi_v<Real>; }},
    {"neg", 1, 1, [](Reals x) { return -x[0]; }},
    {"abs", 1, 1, [](Reals x) { return std::abs(x[0]); }},
    {"ceil", 1, 1, [](Reals x) { return std::ceil(x[0]); }},
    {"floor", 1, 1, [](Reals x) { return std::floor(x[0]); }},
    {"sqrt", 1, 1, [](Reals x) { return std::sqrt(x[0]); }, "an argument that is not negative"},
    {"exp", 1, 1, [](Reals x) { return std::exp(x[0]); }},
    {"log", 1, 1, [](Reals x) { return std::log(x[0]); }, "a positive argument"},
    {"log10", 1, 1, [](Reals x) { return std::log10(x[0]); }, "a positive argument"},
    {"sin", 1, 1, [](Reals x) { return std::sin(x[0]); }},
    {"cos", 1, 1, [](Reals x) { return std::cos(x[0]); }},
    {"tan", 1, 1, [](Reals x) { return std::tan(x[0]); }},
    {"asin", 1, 1, [](Reals x) { return std::asin(x[0]); }, "an argument from -1 to 1"},
    {"acos", 1, 1, [](Reals x) { return std::acos(x[0]); }, "an argument from -1 to 1"},
    {"atan", 1, 1, [](Reals x) { return std::atan(x[0]); }},
    {"sinh", 1, 1, [](Reals x) { return std::sinh(x[0]); }},
    {"cosh", 1, 1, [](Reals x) { return std::cosh(x[0]); }},
    {"tanh", 1, 1, [](Reals x) { return std::tanh(x[0]); }},

    {"not", 1, 1, [](Reals x) -> Real { return x[0] == 0 ? 1 : 0; }},
    {"and", 1, kAnyNumber, [](Reals x) -> Real { return std::ranges::count(x, 0) == 0 ? 1 : 0; }},
    {"or", 1, kAnyNumber,
     [](Reals x) -> Real { return std::ranges::count(x, 0) < std::ssize(x) ? 1 : 0; }},
    {"eq", 2, 2, OfTwo<std::equal_to<>>},
    {"df", 2, 2, OfTwo<std::not_equal_to<>>},
    {"lt", 2, 2, OfTwo<std::less<>>},
    {"gt", 2, 2, OfTwo<std::greater<>>},
    {"leq", 2, 2, OfTwo<std::less_equal<>>},
    {"geq", 2, 2, OfTwo<std::greater_equal<>>}};

}  // namespace

const Function* FindFunction(std::string_view tag) {
  const Function* function = std::ranges::find(kFunctions, tag, &Function::tag);
  return function == std::end(kFunctions) ? nullptr : function;
}

}  // namespace modelstream::openpsa
