// Who is calling.

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/access/access_files.h"

namespace grpc {
class ServerContextBase;
class ServerCredentials;
}  // namespace grpc

namespace modelstream {

// Thread-safe.
class Gate {
 public:
  // The files must outlive the gate, and the gate the server.
  explicit Gate(const AccessFiles& files);

  const std::shared_ptr<grpc::ServerCredentials>& credentials() const { return credentials_; }

  struct Identity {
    // The token's name, else the identity in the client's certificate, or UNAUTHENTICATED. Empty if
    // the server asks for neither.
    absl::StatusOr<std::string> caller;
    // If set, whether the token has since been withdrawn from that caller.
    std::function<bool()> is_revoked;
  };
  Identity Identify(const grpc::ServerContextBase& context) const;

 private:
  const AccessFiles& files_;
  const std::shared_ptr<grpc::ServerCredentials> credentials_;
};

}  // namespace modelstream
