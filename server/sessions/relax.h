// Makes some of a theory's constraints optional.
//
// It works on the constraints as a reader gave them, and encodes the result afresh. So nothing that
// the encoder concluded from a constraint outlasts its removal.

#pragma once

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/theory/theory.h"

namespace modelstream {

struct Relaxed {
  // With the same visible variables. Of the costs it keeps only what can rule out a solution.
  Theory theory;
  // The variable of its formula that switches off number 1. The others follow.
  Var first_switch;
};

// Each of the listed parts must hold, even a soft one, unless the switch of its number is true.
absl::StatusOr<Relaxed> Relax(const Theory& theory, const OriginList& parts,
                              const ReadLimits& limits);

}  // namespace modelstream
