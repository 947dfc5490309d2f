// Weights for derivatives and differences: precise, and never quite zero.
//
// A weight of 0 is taken to be an infinitesimal e. A sum of products is then a polynomial in e with
// positive coefficients, of which only the term of least degree is kept. Unlike 0, e can be divided
// out of a product again.

#pragma once

#include <gmpxx.h>

#include <cstdint>
#include <cstdlib>

#include "server/theory/weight.h"

namespace modelstream {

class LeadingTerm {
 public:
  static constexpr int kBits = 256;

  // The empty sum, by default.
  explicit LeadingTerm(int integer = 0) : coefficient_(integer, kBits) {}
  explicit LeadingTerm(const Weight& weight) : coefficient_(10, kBits) {
    mpf_pow_ui(coefficient_.get_mpf_t(), coefficient_.get_mpf_t(), std::abs(weight.exponent));
    if (weight.exponent < 0) coefficient_ = 1 / coefficient_;
    if (weight.digits == 0) {
      degree_ = 1;
    } else {
      coefficient_ *= weight.digits;
    }
  }

  // Whether it is the empty sum.
  bool is_zero() const { return sgn(coefficient_) == 0; }
  // As e goes to 0.
  mpf_class limit() const { return degree_ == 0 ? coefficient_ : mpf_class(0, kBits); }

  LeadingTerm& operator*=(const LeadingTerm& other) {
    coefficient_ *= other.coefficient_;
    degree_ += other.degree_;
    return *this;
  }
  LeadingTerm& operator/=(const LeadingTerm& other) {
    coefficient_ /= other.coefficient_;
    degree_ -= other.degree_;
    return *this;
  }
  LeadingTerm& operator+=(const LeadingTerm& other) {
    if (other.is_zero()) return *this;
    if (is_zero() || other.degree_ < degree_) return *this = other;
    if (other.degree_ == degree_) coefficient_ += other.coefficient_;
    return *this;
  }

 private:
  mpf_class coefficient_;
  int64_t degree_ = 0;
};

}  // namespace modelstream
