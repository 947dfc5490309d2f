// Says how a clause or an XOR breaks a class, in the user's names.

#pragma once

#include <string>

#include "server/explain/trace.h"

namespace modelstream {

// It follows the name of a statement: "leaves a choice: motor -> small | large". One that has
// helpers is described by the expression or table that it encodes.
std::string CauseOf(Breach breach, Class which, const Trace& trace, const Names& names);

}  // namespace modelstream
