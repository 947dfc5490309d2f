#include "server/rpc/calls/reactors.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/rpc/calls/outbox.h"
#include "server/rpc/messages/read_theory.h"
#include "server/rpc/messages/wire.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Each batch costs several wake-ups on both sides, so large ones are faster. But a stalled stream
// holds three, which only a few streams can afford. Among many, a stream's batches grow with what
// it has sent, so one that is never read stays small.
constexpr size_t kSmallBatchBytes = 8 << 10;
constexpr size_t kSentPerBatchByte = 32;
constexpr size_t kBatchBytes = 256 << 10;
constexpr size_t kLargeBatchBytes = 768 << 10;
constexpr size_t kFewCalls = 16;

grpc::Status ToGrpc(const absl::Status& status) {
  // A status travels in a header, which clients refuse beyond 8 KiB.
  constexpr size_t kMostBytes = 2000;
  const absl::string_view message = status.message();
  size_t length = std::min(message.size(), kMostBytes);
  const auto continues_character = [](char byte) { return (byte & 0xc0) == 0x80; };
  while (length > 0 && length < message.size() && continues_character(message[length])) --length;
  return {static_cast<grpc::StatusCode>(status.code()), std::string(message.substr(0, length))};
}

double Seconds(Clock::duration duration) { return CallReport::Seconds(duration).count(); }

template <typename Reactor>
class ReactingCall : public Call, public Reactor {
 public:
  void OnCancel() override { Abort(absl::CancelledError("the call was cancelled")); }
  void OnDone() override { Retire(); }

 protected:
  explicit ReactingCall(const CallSite& site) : Call(site) {}

  // From here on gRPC may free the context, the request and the response at any moment.
  void FinishWith(const absl::Status& status) {
    Vacate();
    this->Finish(ToGrpc(status));
  }
};

template <typename Concrete, typename... Arguments>
Concrete* Begin(const CallSite& site, Arguments&&... arguments) {
  const auto call = std::make_shared<Concrete>(site, std::forward<Arguments>(arguments)...);
  site.calls.Begin(call, site);
  return call.get();
}

class UnaryCall final : public ReactingCall<grpc::ServerUnaryReactor> {
 public:
  UnaryCall(const CallSite& site, absl::StatusOr<Timeout> timeout, Answerer answer)
      : ReactingCall(site), timeout_(std::move(timeout)), answer_(std::move(answer)) {}

 private:
  bool Work(const Turn& turn) override {
    if (!timeout_.ok()) return End(timeout_.status());
    if (!task_) {
      meter_.set_waker(Waker());
      task_.emplace(answer_(*this, meter_));
    }
    const int64_t before = meter_.steps();
    bool done = false;
    bool waits = waits_for_loader();
    while (!waits) {
      meter_.BeginTurn(kQuantum);
      done = task_->Resume();
      waits = waits_for_loader() || meter_.asleep();
      if (done || aborted() || turn.over()) break;
    }
    calls().steps += meter_.steps() - before;
    if (done) return End(task_->Take());
    if (!*timeout_ || age() < **timeout_) return waits ? Sleep(*timeout_) : true;
    return End(absl::DeadlineExceededError(absl::StrCat(
        "the timeout passed while ", std::string(waits_for_loader() ? kPreparing : meter_.phase()),
        "; allow more time, or narrow the query")));
  }

  void Conclude(const absl::Status& status) override {
    FinishWith(status);
    task_.reset();
  }

  const absl::StatusOr<Timeout> timeout_;
  const Answerer answer_;
  Meter meter_;
  std::optional<Task<absl::Status>> task_;
};

class StreamCall final : public ReactingCall<grpc::ServerWriteReactor<grpc::ByteBuffer>>,
                         private Outbox<grpc::ByteBuffer>::Wire {
 public:
  StreamCall(const CallSite& site, grpc::CallbackServerContext& context, Clock::duration max_stall,
             StreamOpener open)
      : ReactingCall(site),
        context_(&context),
        max_stall_(max_stall),
        open_(std::move(open)),
        outbox_(*this) {}

  void OnWriteDone(bool ok) override {
    if (!ok) Abort(absl::CancelledError("the reader has gone"));
    outbox_.WriteDone(ok);
    Wake();
  }

  void OnDone() override {
    {
      const std::scoped_lock lock(context_mutex_);
      context_ = nullptr;
    }
    Retire();
  }

  std::optional<Clock::duration> unread_for() const override { return outbox_.stalled_for(); }

  // First the work is dropped, and a reader that comes back learns why. Later the call goes too.
  void Patrol() override {
    const Clock::duration stalled = outbox_.stalled_for();
    if (stalled <= max_stall_) return;
    Abort(absl::AbortedError(absl::StrCat(
        "the stream was not read for ", Seconds(max_stall_),
        " s; resume from the last cursor, or raise the server's --max-stall-seconds")));
    const std::scoped_lock lock(context_mutex_);
    if (stalled > 2 * max_stall_ + std::chrono::minutes(1) && context_ != nullptr)
      context_->TryCancel();
  }

 private:
  bool Work(const Turn& turn) override {
    if (!narrator_) {
      absl::StatusOr<std::unique_ptr<Narrator>> opened = open_(*this, Clock::now() - age());
      if (!opened.ok()) return End(opened.status());
      narrator_ = *std::move(opened);
      narrator_->set_waker(Waker());
    }
    const bool is_crowded = calls().size() > kFewCalls;
    const auto waits = [&] { return waits_for_loader() || narrator_->meter().asleep(); };
    while (outbox_.has_room()) {
      narrator_->set_batch_bytes(
          is_crowded ? std::clamp(sent_ / kSentPerBatchByte, kSmallBatchBytes, kBatchBytes)
                     : kLargeBatchBytes);
      const int64_t before = narrator_->meter().steps();
      auto message = narrator_->Next(kQuantum, [&] { return aborted() || turn.over() || waits(); });
      calls().steps += narrator_->meter().steps() - before;
      if (const Listing* listing = narrator_->listing()) Note(*listing);
      if (!message.ok()) return End(message.status());
      if (*message) {
        const bool last = (*message)->has_summary();
        grpc::ByteBuffer bytes = Serialize(**std::move(message));
        sent_ += bytes.Length();
        outbox_.Send(std::move(bytes));
        if (last) return End(absl::OkStatus());
      }
      if (waits()) return Sleep(narrator_->timeout());
      if (aborted() || turn.over()) return true;
    }
    return false;
  }

  void Note(const Listing& listing) {
    CallReport& noted = report();
    if (!listing.plan()) return;
    if (noted.engine.empty()) noted.engine = listing.plan()->engine;
    if (!noted.first_row && listing.taken() > 0) noted.first_row = age();
    calls().rows += listing.taken() - std::exchange(noted.rows, listing.taken());
    noted.max_delay_steps = listing.max_delay();
  }

  void Conclude(const absl::Status& status) override {
    outbox_.Close(status);
    narrator_.reset();
  }

  void Write(const grpc::ByteBuffer& message) override { StartWrite(&message); }
  void Hangup(const absl::Status& status) override { FinishWith(status); }

  std::recursive_mutex context_mutex_;  // TryCancel may run OnDone
  grpc::CallbackServerContext* context_;
  const Clock::duration max_stall_;
  const StreamOpener open_;
  Outbox<grpc::ByteBuffer> outbox_;
  std::unique_ptr<Narrator> narrator_;
  size_t sent_ = 0;  // bytes
};

class UploadCall final : public ReactingCall<grpc::ServerReadReactor<grpc::ByteBuffer>> {
 public:
  UploadCall(const CallSite& site, UploadLimits limits, UploadLoader load,
             grpc::ByteBuffer& response)
      : ReactingCall(site), limits_(limits), load_(std::move(load)), response_(response) {}

  void OnReadDone(bool ok) override { Enter(ok ? State::kPiece : State::kOver); }

  void OnSendInitialMetadataDone(bool ok) override {
    if (!ok) return Abort(absl::CancelledError("the upload broke off"));
    Enter(State::kWhole);
  }

  void Patrol() override {
    if (state_ != State::kWaiting || Clock::now() - wait_began_.load() <= limits_.max_stall) return;
    Abort(absl::ResourceExhaustedError(
        absl::StrCat("the upload sent nothing for ", Seconds(limits_.max_stall),
                     " s; send it again, or raise the server's --max-stall-seconds")));
  }

 private:
  enum class State { kFresh, kWaiting, kPiece, kOver, kWhole };

  void Enter(State state) {
    state_ = state;
    Wake();
  }

  bool Work(const Turn& /*turn*/) override {
    const State state = state_;
    if (state == State::kWaiting) return false;
    if (state == State::kWhole) return End(Load());
    if (state == State::kPiece) {
      if (const absl::Status status = TakePiece(); !status.ok()) return End(status);
    }
    wait_began_ = Clock::now();
    state_ = State::kWaiting;
    // A read fails alike at the end, when the sender gives up, and when gRPC rejects a piece, and
    // IsCancelled may learn of the last two only later. Half a file must not become a session, so
    // send the headers: that fails if the call has.
    if (state == State::kOver) {
      StartSendInitialMetadata();
    } else {
      StartRead(&bytes_);
    }
    return false;
  }

  absl::Status TakePiece() {
    v1::UploadSessionRequest piece;
    RETURN_IF_ERROR(Parse(bytes_, piece));
    bytes_.Clear();
    received_ += piece.data().size();
    if (received_ > limits_.max_bytes) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the upload is larger than ", limits_.max_bytes,
                       " bytes; raise the server's --max-input-bytes"));
    }
    more_follows_ = piece.more_follows();
    if (!files_.empty() && !piece.next_file()) {
      files_.back().bytes += piece.data();
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(CheckNextDocument(files_.size() + 1, piece.filename()));
    files_.push_back({std::exchange(*piece.mutable_data(), {}), piece.filename()});
    if (files_.size() == 1) first_ = std::move(piece);
    return absl::OkStatus();
  }

  absl::Status Load() {
    if (more_follows_) {
      return absl::DataLossError(
          "the upload ended on a message that has more_follows set; send the whole file again");
    }
    v1::Session session;
    if (files_.empty()) files_.emplace_back();
    RETURN_IF_ERROR(load_(*this, first_, std::move(files_), session));
    const grpc::Slice bytes(session.SerializeAsString());
    response_ = grpc::ByteBuffer(&bytes, 1);
    return absl::OkStatus();
  }

  void Conclude(const absl::Status& status) override {
    FinishWith(status);
    files_.clear();
  }

  const UploadLimits limits_;
  const UploadLoader load_;
  grpc::ByteBuffer& response_;
  std::atomic<State> state_ = State::kFresh;
  std::atomic<Clock::time_point> wait_began_;
  grpc::ByteBuffer bytes_;
  v1::UploadSessionRequest first_;
  std::vector<InputFile> files_;
  size_t received_ = 0;  // bytes
  bool more_follows_ = false;
};

}  // namespace

grpc::ServerUnaryReactor* AnswerOnce(const CallSite& site, const absl::StatusOr<Timeout>& timeout,
                                     Answerer answer) {
  return Begin<UnaryCall>(site, timeout, std::move(answer));
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* AnswerWithStream(const CallSite& site,
                                                             grpc::CallbackServerContext& context,
                                                             Clock::duration max_stall,
                                                             StreamOpener open) {
  return Begin<StreamCall>(site, context, max_stall, std::move(open));
}

grpc::ServerReadReactor<grpc::ByteBuffer>* ReceiveUpload(const CallSite& site, UploadLimits limits,
                                                         UploadLoader load,
                                                         grpc::ByteBuffer& response) {
  return Begin<UploadCall>(site, limits, std::move(load), response);
}

}  // namespace modelstream
