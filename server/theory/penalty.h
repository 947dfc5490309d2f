// Costs as the engines see them. See Objective.

#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "server/theory/literal.h"

namespace modelstream {

using Penalty = uint64_t;

// Paid by a model in which `lit` is true.
struct Charge {
  Lit lit;
  Penalty penalty;
};

// How coarse some penalties are.
class Scale {
 public:
  void Add(Penalty penalty) {
    divisor_ = std::gcd(divisor_, penalty);
    dearest_ = std::max(dearest_, penalty);
    sum_ += penalty;
  }

  // The greatest that divides them all. At least 1.
  Penalty unit() const { return std::max<Penalty>(divisor_, 1); }
  Penalty dearest() const { return dearest_; }
  Penalty sum() const { return sum_; }

 private:
  Penalty divisor_ = 0;
  Penalty dearest_ = 0;
  Penalty sum_ = 0;
};

}  // namespace modelstream
