// Runs a query with the command line's own code, and sends what that writes.

#pragma once

#include <string>

#include "absl/status/status.h"
#include "client/cli/remote_command.h"
#include "client/gateway/replies.h"

namespace modelstream::gateway {

// A stream is sent as it is written, so a client that does not read stops it. Any other answer is
// sent whole.
absl::Status RunQuery(Call& call, const cli::RemoteCommand& command, const std::string& session);

}  // namespace modelstream::gateway
