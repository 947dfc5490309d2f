// The functions of Open-PSA's expressions: arithmetic, comparisons, failure laws, and the means of
// random deviates.

#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "server/formats/openpsa/failure_laws.h"

namespace modelstream::openpsa {

using Reals = std::span<const Real>;

struct Function {
  std::string_view tag;
  size_t least;  // arguments
  size_t most;
  // Not finite where the function has no value.
  Real (*apply)(Reals arguments);
  // What the arguments must be for it to have one.
  const char* needs = "arguments that give it a finite value";
  // For a failure law, one less its value, with all the digits.
  Real (*complement)(Reals arguments) = nullptr;
};

// Null if there is none. A histogram's arguments are its lower bound, then the upper bound and the
// weight of each bin. A periodic test has 4, 5 or 11.
const Function* FindFunction(std::string_view tag);

}  // namespace modelstream::openpsa
