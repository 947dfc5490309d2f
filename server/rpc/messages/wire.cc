#include "server/rpc/messages/wire.h"

#include <grpcpp/support/proto_buffer_reader.h>

#include <array>
#include <string>
#include <utility>

#include "server/rpc/messages/polled_input.h"
#include "server/theory/varint.h"

namespace modelstream {
namespace {

// Below this, a copy is cheaper than another slice.
constexpr size_t kLeastBytesToShare = 4 << 10;

grpc::Slice Adopt(std::string bytes) {
  auto* const owner = new std::string(std::move(bytes));
  return {owner->data(), owner->size(), [](void* held) { delete static_cast<std::string*>(held); },
          owner};
}

// What precedes the content of a field of bytes, or of a nested message.
std::string FieldHead(int number, size_t length) {
  constexpr int kLengthDelimited = 2;
  std::string head;
  AppendVarint(number << 3 | kLengthDelimited, head);
  AppendVarint(length, head);
  return head;
}

}  // namespace

absl::Status Parse(grpc::ByteBuffer bytes, google::protobuf::Message& message) {
  grpc::ProtoBufferReader reader(&bytes);
  PolledInput input(reader);
  const bool is_valid = reader.status().ok() && message.ParseFromZeroCopyStream(&input);
  input.ThrowIfCut();
  if (is_valid) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "a message is not a valid " + message.GetDescriptor()->name() +
      "; are its strings UTF-8, and is it less than 100 messages deep?");
}

grpc::ByteBuffer Serialize(const google::protobuf::Message& message) {
  const grpc::Slice whole = Adopt(message.SerializeAsString());
  return {&whole, 1};
}

grpc::ByteBuffer SerializeAsField(int number, const google::protobuf::Message& content) {
  std::string bytes = FieldHead(number, content.ByteSizeLong());
  content.AppendToString(&bytes);
  const grpc::Slice whole = Adopt(std::move(bytes));
  return {&whole, 1};
}

grpc::ByteBuffer SerializeSharingRows(v1::EnumerateResponse message) {
  if (message.batch().packed_rows().size() < kLeastBytesToShare) return Serialize(message);
  // Fields may come in any order, so the rows go last.
  std::string rows = std::exchange(*message.mutable_batch()->mutable_packed_rows(), {});
  const std::string rows_head = FieldHead(v1::Batch::kPackedRowsFieldNumber, rows.size());
  const size_t batch_bytes = message.batch().ByteSizeLong() + rows_head.size() + rows.size();
  std::string head = FieldHead(v1::EnumerateResponse::kBatchFieldNumber, batch_bytes);
  head.reserve(head.size() + batch_bytes - rows.size());
  message.batch().AppendToString(&head);
  head += rows_head;
  const std::array slices = {Adopt(std::move(head)), Adopt(std::move(rows))};
  return {slices.data(), slices.size()};
}

}  // namespace modelstream
