// A theory in which each candidate for conflicts and repairs has a variable that switches it off.
//
// Its repairs are its minimal models over the switches, and its conflicts are the minimal sets of
// switches that cannot all be false.

#pragma once

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/formats/weights.h"
#include "server/theory/theory.h"

namespace modelstream {

enum class Among { kAssumptions, kSoft, kConstraints };

struct Assumption {
  ValueLiteral literal;
  std::string name;
};

// It keeps its meaning when the theory is encoded afresh. The variable is not in binary.
ValueLiteral AsValueLiteral(Lit lit, const Theory& theory);

// The result is a plain formula. Its first variables are the switches, with the candidates' numbers
// and names, and they are its projection. Its costs are those of removing candidates. `conditions`
// are literals of the theory's formula, which hold, as do the assumptions unless they are the
// candidates. Takes as long as encoding the theory, unless they are.
absl::StatusOr<Theory> WithSwitches(const Theory& theory, Among among,
                                    std::span<const Assumption> assumptions,
                                    std::span<const Lit> conditions, const ReadLimits& limits);

}  // namespace modelstream
