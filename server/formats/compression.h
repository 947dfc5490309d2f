// Undoes gzip, bzip2, xz, lzma and zstd, which it recognises by their first bytes.

#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace modelstream {

bool IsCompressed(std::string_view bytes);

// Returns other data unchanged, and reads concatenated members as one. Cut or damaged data is
// INVALID_ARGUMENT; a result of more than `max_bytes` is RESOURCE_EXHAUSTED.
absl::StatusOr<std::string> Decompress(std::string bytes, size_t max_bytes);

}  // namespace modelstream
