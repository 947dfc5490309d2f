// What the shapes of call share, as gRPC reactors. A reaction only notes what happened and wakes
// the job.
//
// To gRPC every method is a stream of bytes in both directions, which looks the same on the wire.
// It would otherwise receive and parse a whole request before it says who is calling.

#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include <memory>
#include <mutex>
#include <optional>
#include <string_view>
#include <utility>

#include "server/rpc/calls/call.h"
#include "server/rpc/calls/outbox.h"
#include "server/work/mutex.h"

namespace modelstream {

using Reactor = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

// A call that gRPC has just announced.
struct Arrival {
  CallSite site;
  grpc::CallbackServerContext& context;
  // How long the client may keep the call from moving.
  Clock::duration max_stall;
  // The field of the response that takes a Progress, if it has one.
  std::optional<int> progress_field;
};

class ReactingCall : public Call, public Reactor, private Outbox<grpc::ByteBuffer>::Wire {
 public:
  // Only a call that is let in asks for its first message.
  template <typename Concrete, typename... Arguments>
  static Reactor* Begin(const Arrival& arrival, Arguments&&... arguments) {
    const auto call = std::make_shared<Concrete>(arrival, std::forward<Arguments>(arguments)...);
    arrival.site.calls.Begin(call, arrival.site);
    if (call->interruption().ok()) call->StartRead(&call->received_);
    return call.get();
  }

  void OnCancel() final { Abort(absl::CancelledError("the call was cancelled")); }
  void OnWriteDone(bool ok) final;
  void OnDone() final;

  // Hangs up on a client that has long stopped reading.
  void Patrol() override;

 protected:
  // Phases, in progress reports.
  static constexpr std::string_view kWaiting = "waiting";
  static constexpr std::string_view kLoading = "loading";

  explicit ReactingCall(const Arrival& arrival);

  // Frees what the work held, once the call has ended.
  virtual void Release() = 0;

  // Ends the call with OK, and with a last message that leaves together with the status.
  bool EndWith(const grpc::ByteBuffer& answer);

  // Progress comes from the patrol, so that it goes on while the job waits for a thread or cannot
  // pause. All three are thread-safe.
  void NotePhase(std::string_view phase, int64_t steps = 0);
  grpc::ByteBuffer ProgressMessage() const;
  // If the call takes progress, and has sent nothing for that long. Returns whether it sent any.
  bool OfferProgress(Clock::duration silence);

  bool takes_progress() const { return progress_field_ != 0; }
  Clock::duration max_stall() const { return max_stall_; }
  double max_stall_seconds() const { return CallReport::Seconds(max_stall_).count(); }

  grpc::ByteBuffer received_;
  Outbox<grpc::ByteBuffer> outbox_;

 private:
  void Conclude(const absl::Status& status) final;
  void Write(const grpc::ByteBuffer& message) final { StartWrite(&message); }
  void Hangup(const absl::Status& status) final;

  const Clock::duration max_stall_;
  const int progress_field_;
  grpc::ByteBuffer answer_;

  std::recursive_mutex context_mutex_;  // TryCancel may run OnDone
  grpc::CallbackServerContext* context_;

  mutable Mutex phase_mutex_;
  std::string_view phase_ ABSL_GUARDED_BY(phase_mutex_) = kWaiting;
  int64_t steps_ ABSL_GUARDED_BY(phase_mutex_) = 0;
};

// The patrol comes once a second. A call that is younger than this will mostly be over soon.
inline constexpr Clock::duration kLeastSilence = std::chrono::milliseconds(250);

}  // namespace modelstream
