// POST /v1/sessions: makes a session of the request's body.

#pragma once

#include "absl/status/status.h"
#include "client/gateway/replies.h"

namespace modelstream::gateway {

// A plain body goes to the server as it arrives. The files of a multipart form wait in temporary
// files, as options may follow them. No session is left of a request that fails.
absl::Status CreateSession(Call& call);

}  // namespace modelstream::gateway
