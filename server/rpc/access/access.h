// Which settings are safe to start with.

#pragma once

#include "absl/status/status.h"
#include "server/rpc/options.h"

namespace modelstream {

// Refuses malformed addresses, half a TLS setup, and an address that other machines can reach
// unless it has both encryption and authentication or the operator has waived them. Opens nothing.
absl::Status CheckAccess(const ServerOptions& options);

}  // namespace modelstream
