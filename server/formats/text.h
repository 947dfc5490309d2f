// Brings text from any editor or system into the one form that the readers expect.

#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace modelstream {

// Returns valid UTF-8 in which every line, the last too, ends with LF. Reads UTF-8, UTF-16, UTF-32,
// whatever XML declares and, for a line that is not valid UTF-8, Windows-1252, which extends
// Latin-1. Byte-order marks go, and no-break spaces become blanks. What is not text is
// INVALID_ARGUMENT.
absl::StatusOr<std::string> DecodeText(std::string bytes);

bool IsUtf8(std::string_view text);

}  // namespace modelstream
