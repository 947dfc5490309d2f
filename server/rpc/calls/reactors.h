// The three shapes of call, as gRPC reactors. A reaction only notes what happened and wakes the
// job.

#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include <functional>
#include <memory>
#include <vector>

#include "modelstream/v1/session.pb.h"
#include "server/formats/read.h"
#include "server/rpc/calls/call.h"
#include "server/rpc/calls/narrator.h"

namespace modelstream {

using Answerer = std::function<Task<absl::Status>(Call&, Meter&)>;
using StreamOpener =
    std::function<absl::StatusOr<std::unique_ptr<Narrator>>(Call&, Clock::time_point began)>;
using UploadLoader = std::function<absl::Status(Call&, const v1::UploadSessionRequest& first,
                                                std::vector<InputFile>, v1::Session&)>;

// Runs `answer`, which fills in the response, and fails with DEADLINE_EXCEEDED after `timeout`.
grpc::ServerUnaryReactor* AnswerOnce(const CallSite& site, const absl::StatusOr<Timeout>& timeout,
                                     Answerer answer);

// Sends what the narrator from `open` has to say, as fast as it is read. A reader that takes
// nothing for `max_stall` loses its stream.
grpc::ServerWriteReactor<grpc::ByteBuffer>* AnswerWithStream(const CallSite& site,
                                                             grpc::CallbackServerContext& context,
                                                             Clock::duration max_stall,
                                                             StreamOpener open);

struct UploadLimits {
  size_t max_bytes;
  Clock::duration max_stall;
};

// Gathers an upload's files, and passes them to `load` with the first message's other fields.
// It parses the messages itself, as gRPC reports a malformed one as the end of the upload.
grpc::ServerReadReactor<grpc::ByteBuffer>* ReceiveUpload(const CallSite& site, UploadLimits limits,
                                                         UploadLoader load,
                                                         grpc::ByteBuffer& response);

}  // namespace modelstream
