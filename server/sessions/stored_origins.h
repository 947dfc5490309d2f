// The part of a stored theory that holds its Origins.

#pragma once

#include <optional>

#include "server/sessions/envelope.h"
#include "server/theory/theory.h"

namespace modelstream {

void WriteOrigins(const std::optional<Origins>& origins, FileWriter& out);

// `theory` has all its parts.
std::optional<Origins> ReadOrigins(FileReader& in, const Theory& theory);

}  // namespace modelstream
