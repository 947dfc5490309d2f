// The rules that involve more than one option.

#pragma once

#include "absl/status/status.h"
#include "client/cli/options.h"

namespace modelstream::cli {

// INVALID_ARGUMENT, saying what to do, if the options do not make sense together.
absl::Status CheckUsage(const Options& options);

// The part of that which is not about files or servers.
absl::Status CheckQuery(const Options& options);

}  // namespace modelstream::cli
