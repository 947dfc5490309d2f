// One server. Only its source and connection.h know gRPC.

#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "modelstream/cancellation.h"
#include "modelstream/internal/deadline.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/source.h"
#include "modelstream/internal/upload.h"
#include "modelstream/options.h"
#include "modelstream/row_stream.h"
#include "modelstream/v1/session.pb.h"

namespace modelstream::client::internal {

class Connection;

// Thread-safe. Each call is made once, in the form that sends progress if the server has that.
// However the server or the connection is lost, even behind a proxy, the status is UNAVAILABLE and
// names the server, and the next call connects afresh.
class Endpoint {
 public:
  // `options` must outlive the endpoint.
  Endpoint(const std::string& address, const ConnectOptions& options);
  // For the private server, on a socket that is connected to it.
  Endpoint(File socket, const ConnectOptions& options);
  ~Endpoint();

  // Does what need not wait for an address.
  static void Prepare();

  // The request's type picks the method.
  template <typename Request, typename Response>
  absl::Status Ask(const Request& request, Response& response, Cancellation* cancellation,
                   const ProgressListener& on_progress, Deadline deadline = {});
  template <typename Request>
  std::unique_ptr<Source> Open(const Request& request, Cancellation* cancellation);

  // See Client::Load.
  absl::Status Send(Upload& upload, v1::Session& session, Cancellation* cancellation,
                    const ProgressListener& on_progress = nullptr);

  absl::Status List(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& page,
                    Cancellation* cancellation);

  // These give up after a few seconds.
  absl::Status Delete(const std::string& session, Cancellation* cancellation);
  absl::Status CheckHealth(Cancellation* cancellation);

  // Whether the server has ever answered.
  bool has_answered() const;

 private:
  const std::unique_ptr<Connection> connection_;
};

}  // namespace modelstream::client::internal
