// Messages to and from gRPC's bytes.

#pragma once

#include <google/protobuf/arena.h>
#include <grpcpp/support/byte_buffer.h>

#include <memory>

#include "absl/status/status.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream {

// An empty message on an arena of its own, where thousands of small parts are quick to make and to
// free.
template <typename Message>
std::shared_ptr<Message> NewMessage() {
  const auto arena = std::make_shared<google::protobuf::Arena>();
  return {arena, google::protobuf::Arena::CreateMessage<Message>(arena.get())};
}

// INVALID_ARGUMENT if the bytes are not such a message. It can be interrupted: see Poll.
absl::Status Parse(grpc::ByteBuffer bytes, google::protobuf::Message& message);

grpc::ByteBuffer Serialize(const google::protobuf::Message& message);

// The bytes of a message that has just this one field.
grpc::ByteBuffer SerializeAsField(int number, const google::protobuf::Message& content);

// The result owns the memory of a batch's packed rows, which are not copied.
grpc::ByteBuffer SerializeSharingRows(v1::EnumerateResponse message);

}  // namespace modelstream
