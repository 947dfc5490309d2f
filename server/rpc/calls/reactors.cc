#include "server/rpc/calls/reactors.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/rpc/messages/wire.h"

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

// The most that a worker parses. That takes about one turn at worst.
constexpr size_t kShortRequestBytes = 256 << 10;

// A call with one request.
class RequestCall : public ReactingCall {
 public:
  void OnReadDone(bool ok) final {
    if (!ok) {
      // If gRPC has refused the message, the client has already been told so.
      return Abort(absl::InvalidArgumentError(
          "no request arrived; it was cancelled, left out, or larger than --max-request-bytes"));
    }
    has_arrived_ = true;
    Wake();
  }

  void Patrol() override {
    ReactingCall::Patrol();
    if (has_arrived_ || age() <= max_stall()) return;
    Abort(absl::ResourceExhaustedError(
        absl::StrCat("the request did not arrive within ", max_stall_seconds(),
                     " s; send it again, or raise the server's --max-stall-seconds")));
  }

 protected:
  RequestCall(const Arrival& arrival, std::shared_ptr<google::protobuf::Message> request)
      : ReactingCall(arrival), kind_(arrival.site.kind), request_(std::move(request)) {}

  // As Work, once the request has been filled in.
  virtual bool Serve(const Turn& turn) = 0;

  // Until then the client may be reading nothing, and a proxy may yet refuse the request.
  bool has_arrived() const { return has_arrived_; }
  std::string_view first_phase() const { return kind_ == CallKind::kLoad ? kLoading : kPreparing; }

 private:
  bool Work(const Turn& turn) final {
    if (!has_arrived_) return false;
    if (request_ != nullptr) {
      NotePhase(first_phase());
      const bool in_place = kind_ != CallKind::kQuery || received_.Length() <= kShortRequestBytes;
      const auto request = std::exchange(request_, nullptr);
      if (!in_place) {
        Delegate([bytes = received_, request](Meter&) { return Parse(bytes, *request); });
      } else if (const absl::Status status = Parse(received_, *request); !status.ok()) {
        return End(status);
      }
      received_.Clear();
    }
    is_parsed_ = is_parsed_ || !waits_for_loader();
    return is_parsed_ && Serve(turn);
  }

  const CallKind kind_;
  std::atomic<bool> has_arrived_ = false;
  std::shared_ptr<google::protobuf::Message> request_;  // until parsing begins
  bool is_parsed_ = false;
};

class AnswerCall final : public RequestCall {
 public:
  AnswerCall(const Arrival& arrival, std::shared_ptr<google::protobuf::Message> request,
             Answerer answer)
      : RequestCall(arrival, std::move(request)), answer_(std::move(answer)) {}

  void Patrol() override {
    RequestCall::Patrol();
    if (has_arrived()) OfferProgress(kLeastSilence);
  }

 private:
  bool Serve(const Turn& turn) override {
    if (!task_) {
      meter_.set_waker(Waker());
      if (first_phase() == kLoading) meter_.set_phase(kLoading);
      task_.emplace(answer_(*this, timeout_, meter_));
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
    if (done) {
      const absl::StatusOr<grpc::ByteBuffer> answer = task_->Take();
      return answer.ok() ? EndWith(*answer) : End(answer.status());
    }
    const std::string_view phase = waits_for_loader() ? kPreparing : meter_.phase();
    NotePhase(phase, meter_.steps());
    if (!timeout_ || age() < *timeout_) return waits ? Sleep(timeout_) : true;
    return End(
        absl::DeadlineExceededError(absl::StrCat("the timeout passed while ", std::string(phase),
                                                 "; allow more time, or narrow the query")));
  }

  void Release() override {
    task_.reset();
    answer_ = nullptr;
  }

  Answerer answer_;
  Timeout timeout_;
  Meter meter_;
  std::optional<Task<absl::StatusOr<grpc::ByteBuffer>>> task_;
};

class StreamCall final : public RequestCall {
 public:
  StreamCall(const Arrival& arrival, std::shared_ptr<google::protobuf::Message> request,
             StreamOpener open)
      : RequestCall(arrival, std::move(request)), open_(std::move(open)) {}

  std::optional<Clock::duration> unread_for() const override { return outbox_.stalled_for(); }

  // First the work is dropped, and a reader that comes back learns why. Later the call goes too.
  void Patrol() override {
    if (outbox_.stalled_for() > max_stall()) {
      Abort(absl::AbortedError(absl::StrCat(
          "the stream was not read for ", max_stall_seconds(),
          " s; resume from the last cursor, or raise the server's --max-stall-seconds")));
    }
    RequestCall::Patrol();
    // The narrator's own progress says more, but there is none until the request is parsed.
    if (has_arrived() && !has_narrator_) OfferProgress(kLeastSilence);
  }

 private:
  bool Serve(const Turn& turn) override {
    if (!narrator_) {
      absl::StatusOr<std::unique_ptr<Narrator>> opened = open_(*this, Clock::now() - age());
      if (!opened.ok()) return End(opened.status());
      narrator_ = *std::move(opened);
      narrator_->set_waker(Waker());
      has_narrator_ = true;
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
        const grpc::ByteBuffer bytes = SerializeSharingRows(**std::move(message));
        sent_ += bytes.Length();
        outbox_.Send(bytes);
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

  void Release() override {
    narrator_.reset();
    open_ = nullptr;
  }

  StreamOpener open_;  // holds the request
  std::unique_ptr<Narrator> narrator_;
  std::atomic<bool> has_narrator_ = false;
  size_t sent_ = 0;  // bytes
};

}  // namespace

Reactor* AnswerOnce(const Arrival& arrival, std::shared_ptr<google::protobuf::Message> request,
                    Answerer answer) {
  return ReactingCall::Begin<AnswerCall>(arrival, std::move(request), std::move(answer));
}

Reactor* AnswerWithStream(const Arrival& arrival,
                          std::shared_ptr<google::protobuf::Message> request, StreamOpener open) {
  return ReactingCall::Begin<StreamCall>(arrival, std::move(request), std::move(open));
}

}  // namespace modelstream
