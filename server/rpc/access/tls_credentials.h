// gRPC's server credentials for certificates that may change. Its C++ API offers that only by
// watching the files itself, and then takes a certificate whose key has yet to be written.

#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "absl/status/status.h"
#include "server/rpc/access/access_files.h"

namespace grpc {
class ServerCredentials;
}  // namespace grpc

namespace modelstream {

// Sees a call before its request is read, and may refuse it. It must not wait. `authorization` is
// empty unless the call has exactly one such header.
using CallScreen =
    std::function<absl::Status(std::string_view path, std::string_view authorization)>;

// Each new connection gets the certificates that `files` has then. They must outlive the server.
std::shared_ptr<grpc::ServerCredentials> TlsCredentials(const AccessFiles& files,
                                                        CallScreen screen);

}  // namespace modelstream
