// Checks a request, and hands it to what its path names.

#pragma once

#include "client/cli/options.h"
#include "client/gateway/clients.h"
#include "client/gateway/http.h"
#include "modelstream/cancellation.h"

namespace modelstream::gateway {

struct Gateway {
  const cli::GatewayOptions& options;
  bool is_loopback;
  Clients& clients;
};

// Always responds, or leaves a response broken.
void Route(const Gateway& gateway, Exchange& exchange, client::Cancellation& cancellation);

}  // namespace modelstream::gateway
