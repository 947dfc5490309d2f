// Satisfiability of binary clauses in linear time (after Aspvall, Plass and Tarjan).

#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "server/theory/literal.h"
#include "server/work/meter.h"

namespace modelstream {

// A unit clause is a pair with the same literal twice.
using BinaryClause = std::pair<Lit, Lit>;

// By literal index: the same number for literals that imply each other, and no higher one for a
// literal that is implied.
Task<std::vector<uint32_t>> ImplicationComponents(Var num_vars,
                                                  const std::vector<BinaryClause>& clauses,
                                                  Meter& meter);

// A value for each variable, or nothing if there is no model.
Task<std::optional<std::vector<bool>>> SolveTwoSat(Var num_vars,
                                                   const std::vector<BinaryClause>& clauses,
                                                   Meter& meter);

}  // namespace modelstream
