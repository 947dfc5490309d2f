// All the clauses and XORs that keep a formula out of a class, where Classifier stops at the first.

#pragma once

#include <cstdint>
#include <vector>

#include "server/analysis/classes.h"

namespace modelstream {

// The number of a clause, or past those of an XOR.
using Breach = uint32_t;

// `simplified` comes from Simplify. The rest of it is in the class. For renamable Horn they are
// those that FindRenaming leaves; for the other classes no fewer will do. Near-linear time.
Task<std::vector<Breach>> FindBreaches(const Formula& simplified, Class which, Meter& meter);

}  // namespace modelstream
