// The server's certificate, its key, and the authorities that it trusts.

#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/options.h"

namespace modelstream {

// All in PEM.
struct TlsFiles {
  // Says which file is wrong, where gRPC would say only that it cannot listen.
  static absl::StatusOr<TlsFiles> Read(const AccessOptions& options);

  std::string cert;
  std::string key;
  std::string client_ca;  // empty if clients need no certificate
};

}  // namespace modelstream
