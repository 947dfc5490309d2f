// Exact arithmetic on quotients of integer expressions, as UVL's decimals, "/" and avg() need.

#pragma once

#include <span>

#include "server/formats/decimal.h"
#include "server/theory/expression_builder.h"

namespace modelstream::features {

struct Fraction {
  Expr numerator;
  Expr denominator;  // positive where the fraction is defined
  Expr defined;      // a condition: nothing in it divides by zero
};

// An overflow is left for ExpressionBuilder::overflowed to tell.
class Fractions {
 public:
  explicit Fractions(ExpressionBuilder& expressions) : make_(expressions) {}

  Fraction Whole(Expr expr) { return {expr, make_.Constant(1), make_.Constant(1)}; }
  Fraction Times(Decimal factor, Expr expr);

  Fraction Negated(const Fraction& a);
  Fraction Sum(std::span<const Fraction> addends);
  Fraction Product(const Fraction& a, const Fraction& b);
  Fraction Quotient(const Fraction& a, const Fraction& b);
  Fraction Floor(const Fraction& a);

  // False where either is not defined.
  Expr Compare(const Fraction& a, Comparison comparison, const Fraction& b);

 private:
  ExpressionBuilder& make_;
};

}  // namespace modelstream::features
