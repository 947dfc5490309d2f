#include "server/rpc/calls/reacting_call.h"

#include <algorithm>
#include <string>

#include "server/rpc/messages/wire.h"

namespace modelstream {
namespace {

grpc::Status ToGrpc(const absl::Status& status) {
  // A status travels in a header, which clients refuse beyond 8 KiB.
  constexpr size_t kMostBytes = 2000;
  const absl::string_view message = status.message();
  size_t length = std::min(message.size(), kMostBytes);
  const auto continues_character = [](char byte) { return (byte & 0xc0) == 0x80; };
  while (length > 0 && length < message.size() && continues_character(message[length])) --length;
  return {static_cast<grpc::StatusCode>(status.code()), std::string(message.substr(0, length))};
}

}  // namespace

ReactingCall::ReactingCall(const Arrival& arrival)
    : Call(arrival.site),
      outbox_(*this),
      max_stall_(arrival.max_stall),
      progress_field_(arrival.progress_field.value_or(0)),
      context_(&arrival.context) {}

void ReactingCall::OnWriteDone(bool ok) {
  if (!ok) Abort(absl::CancelledError("the reader has gone"));
  outbox_.WriteDone(ok);
  Wake();
}

void ReactingCall::OnDone() {
  {
    const std::scoped_lock lock(context_mutex_);
    context_ = nullptr;
  }
  Retire();
}

void ReactingCall::Patrol() {
  if (outbox_.stalled_for() <= 2 * max_stall_ + std::chrono::minutes(1)) return;
  const std::scoped_lock lock(context_mutex_);
  if (context_ != nullptr) context_->TryCancel();
}

bool ReactingCall::EndWith(const grpc::ByteBuffer& answer) {
  answer_ = answer;
  return End(absl::OkStatus());
}

void ReactingCall::NotePhase(std::string_view phase, int64_t steps) {
  const MutexLock lock(phase_mutex_);
  phase_ = phase;
  steps_ = steps;
}

grpc::ByteBuffer ReactingCall::ProgressMessage() const {
  v1::Progress progress;
  modelstream::Write(age(), *progress.mutable_elapsed());
  const MutexLock lock(phase_mutex_);
  progress.set_phase(std::string(phase_));
  progress.set_steps(steps_);
  return SerializeAsField(progress_field_, progress);
}

bool ReactingCall::OfferProgress(Clock::duration silence) {
  return takes_progress() && outbox_.SendIfSilent(ProgressMessage(), silence);
}

void ReactingCall::Conclude(const absl::Status& status) {
  outbox_.Close(status);
  Release();
}

// From here on gRPC may free the context at any moment.
void ReactingCall::Hangup(const absl::Status& status) {
  Vacate();
  if (answer_.Valid()) {
    StartWriteAndFinish(&answer_, {}, grpc::Status::OK);
  } else {
    Finish(ToGrpc(status));
  }
}

}  // namespace modelstream
