// gRPC's server credentials for certificates that may change. Its C++ API offers that only by
// watching the files itself, and then takes a certificate whose key has yet to be written.

#pragma once

#include <memory>

#include "server/rpc/access/access_files.h"

namespace grpc {
class ServerCredentials;
}  // namespace grpc

namespace modelstream {

// Each new connection gets the certificates that `files` has then. Both they and the result must
// outlive the server.
std::shared_ptr<grpc::ServerCredentials> TlsCredentials(const AccessFiles& files);

}  // namespace modelstream
