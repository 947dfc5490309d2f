// Keeps other sites' pages from using the gateway through a visitor's browser.

#pragma once

#include "absl/status/status.h"
#include "client/cli/options.h"
#include "client/gateway/http.h"

namespace modelstream::gateway {

// A site can point a name of its own at the gateway's address, so a name must be known. An address
// cannot be so borrowed, but a gateway on loopback has no other.
absl::Status CheckHost(const Request& request, const cli::GatewayOptions& options,
                       bool is_loopback);

// Refuses what another site's page asks, unless that site is allowed. Then the response says so.
absl::Status CheckOrigin(Exchange& exchange, const cli::GatewayOptions& options);

}  // namespace modelstream::gateway
