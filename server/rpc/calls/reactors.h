// The three shapes of call. Each parses what it is sent only after it has been let in.

#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "modelstream/v1/session.pb.h"
#include "server/formats/read.h"
#include "server/rpc/calls/narrator.h"
#include "server/rpc/calls/reacting_call.h"

namespace modelstream {

// Gives the serialized response. The call fails with DEADLINE_EXCEEDED after the timeout that it
// sets.
using Answerer = std::function<Task<absl::StatusOr<grpc::ByteBuffer>>(Call&, Timeout&, Meter&)>;
using StreamOpener =
    std::function<absl::StatusOr<std::unique_ptr<Narrator>>(Call&, Clock::time_point began)>;
using UploadLoader = std::function<absl::StatusOr<grpc::ByteBuffer>(
    Call&, const v1::UploadSessionRequest& first, std::vector<InputFile>)>;

// Fills in `request`, and then runs `answer`.
Reactor* AnswerOnce(const Arrival& arrival, std::shared_ptr<google::protobuf::Message> request,
                    Answerer answer);

// Fills in `request`, and sends what the narrator from `open` has to say, as fast as it is read.
Reactor* AnswerWithStream(const Arrival& arrival,
                          std::shared_ptr<google::protobuf::Message> request, StreamOpener open);

// Gathers an upload's files, and passes them to `load` with the first message's other fields.
Reactor* ReceiveUpload(const Arrival& arrival, size_t max_bytes, UploadLoader load);

}  // namespace modelstream
