#include "server/formats/features/fractions.h"

#include <array>
#include <numeric>
#include <utility>
#include <vector>

namespace modelstream::features {

Fraction Fractions::Times(Decimal factor, Expr expr) {
  const int64_t one = Decimal{1}.UnitsAt(factor.scale).value_or(1);
  return {make_.Sum({{factor.units, expr}}), make_.Constant(one), make_.Constant(1)};
}

Fraction Fractions::Negated(const Fraction& a) {
  return {make_.Sum({{-1, a.numerator}}), a.denominator, a.defined};
}

// Addends with constant denominators make one linear sum, over their least common multiple.
Fraction Fractions::Sum(std::span<const Fraction> addends) {
  const auto constant_below = [&](const Fraction& each) {
    return make_.ValueOf(each.denominator).value_or(0);
  };
  int64_t multiple = 1;
  for (const Fraction& each : addends) {
    const int64_t below = constant_below(each);
    if (below <= 0) continue;
    const Wide next = Wide{multiple} * (below / std::gcd(multiple, below));
    if (Fits64(next)) multiple = static_cast<int64_t>(next);
  }
  std::vector<Addend> linear;
  std::vector<Fraction> others;
  std::vector<Expr> defined;
  defined.reserve(addends.size());
  for (const Fraction& each : addends) {
    defined.push_back(each.defined);
    if (const int64_t below = constant_below(each); below > 0 && multiple % below == 0) {
      linear.push_back({multiple / below, each.numerator});
    } else {
      others.push_back(each);
    }
  }
  Fraction sum{make_.Sum(std::move(linear)), make_.Constant(multiple),
               make_.And(std::move(defined))};
  for (const Fraction& each : others) {
    sum.numerator = make_.Sum({{1, make_.Product(sum.numerator, each.denominator)},
                               {1, make_.Product(each.numerator, sum.denominator)}});
    sum.denominator = make_.Product(sum.denominator, each.denominator);
  }
  return sum;
}

Fraction Fractions::Product(const Fraction& a, const Fraction& b) {
  return {make_.Product(a.numerator, b.numerator), make_.Product(a.denominator, b.denominator),
          make_.And({a.defined, b.defined})};
}

Fraction Fractions::Quotient(const Fraction& a, const Fraction& b) {
  const Expr zero = make_.Constant(0);
  const Expr negative = make_.Compare(b.numerator, Comparison::kLess, zero);
  const Expr nonzero = make_.Compare(b.numerator, Comparison::kNotEqual, zero);
  return Product(a, {make_.If(negative, make_.Sum({{-1, b.denominator}}), b.denominator),
                     make_.Abs(b.numerator), make_.And({b.defined, nonzero})});
}

Fraction Fractions::Floor(const Fraction& a) {
  const Expr one = make_.Constant(1);
  const Expr divisor = make_.Max({a.denominator, one});
  const Expr rounded_up =
      make_.Compare(make_.Modulo(a.numerator, divisor), Comparison::kLess, make_.Constant(0));
  return {make_.Sum({{1, make_.Divide(a.numerator, divisor)}, {-1, rounded_up}}), one, a.defined};
}

Expr Fractions::Compare(const Fraction& a, Comparison comparison, const Fraction& b) {
  const Expr defined = make_.And({a.defined, b.defined});
  if (a.denominator == b.denominator) {
    return make_.And({defined, make_.Compare(a.numerator, comparison, b.numerator)});
  }
  const Fraction difference = Sum(std::array{a, Negated(b)});
  return make_.And({defined, make_.Compare(difference.numerator, comparison, make_.Constant(0))});
}

}  // namespace modelstream::features
