// Doubts about a request that is valid, but may not mean what its author hoped.

#pragma once

#include <string>
#include <vector>

#include "server/theory/query.h"
#include "server/theory/theory.h"

namespace modelstream {

// Each at most once. See Header.warnings.
using Warnings = std::vector<std::string>;

// For minimal rows in no order, of a theory that has costs.
void WarnOfUnusedCosts(const Theory& theory, const Minimality& goal, Warnings& warnings);

// For a question about weights in which no reported variable has one.
void WarnOfMissingWeights(const Theory& theory, const Columns& columns, const Weighting& weighting,
                          Warnings& warnings);

}  // namespace modelstream
