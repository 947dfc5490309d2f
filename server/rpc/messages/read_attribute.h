// The costs that a feature model's attribute stands for.

#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/theory/theory.h"
#include "server/work/meter.h"

namespace modelstream {

// With its values on the literals of the theory's formula.
Task<absl::StatusOr<Attribute>> ReadAttribute(const std::string& name, const Theory& theory,
                                              Meter& meter);

}  // namespace modelstream
