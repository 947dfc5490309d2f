// Runs the techniques of this folder in turn, each within a budget.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Tests turn them off one by one.
struct Techniques {
  bool xors = true;
  bool equivalences = true;
  bool subsumption = true;
  bool vivification = true;
  bool backbone = true;
  bool resolution = true;
  bool gates = true;
  bool padoa = true;
};

enum class Effort {
  kQuick,     // linear time, and no search
  kThorough,  // up to some hundreds of millions of steps more
};

// What has to stay the same.
enum class Keep { kRows, kCount };

// The result has no XORs and no unit clause. It depends on nothing but the arguments.
Task<Reduction> Reduce(const Formula& formula, const Columns& columns, Keep keep, Effort effort,
                       Techniques techniques, Meter& meter);

}  // namespace modelstream
