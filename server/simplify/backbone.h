// Finds literals that hold in every model, and pairs of literals that agree in every model.
//
// Each model found shows of many literals at once that they can be false, and of many pairs that
// they can differ. The solver is asked only about the literals and pairs that are left.

#pragma once

#include "server/simplify/reduction.h"

namespace modelstream {

// Adds what it proves within about `steps`, as unit and binary clauses. The formula has no XORs.
Task<> AddBackbone(Reduction& reduction, int64_t steps, Meter& meter);

}  // namespace modelstream
