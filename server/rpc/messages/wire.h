// Messages to and from gRPC's bytes, for the calls that do not leave that to gRPC.

#pragma once

#include <grpcpp/support/byte_buffer.h>

#include "absl/status/status.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream {

// INVALID_ARGUMENT if the bytes are not such a message.
absl::Status Parse(grpc::ByteBuffer bytes, google::protobuf::Message& message);

// The result owns the memory of a batch's packed rows, which are not copied.
grpc::ByteBuffer Serialize(v1::EnumerateResponse message);

}  // namespace modelstream
