// The shape of call that gathers files from many messages.

#include <atomic>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/rpc/calls/reactors.h"
#include "server/rpc/messages/read_theory.h"
#include "server/rpc/messages/wire.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

class UploadCall final : public ReactingCall {
 public:
  UploadCall(const Arrival& arrival, size_t max_bytes, UploadLoader load)
      : ReactingCall(arrival), max_bytes_(max_bytes), load_(std::move(load)) {}

  void OnReadDone(bool ok) override {
    Enter(ok ? State::kPiece : State::kOver);
    Wake();
  }

  void OnSendInitialMetadataDone(bool ok) override {
    if (!ok) return Abort(absl::CancelledError("the upload broke off"));
    Enter(State::kWhole);
    Wake();
  }

  void Patrol() override {
    ReactingCall::Patrol();
    const bool is_receiving = state_ == State::kReceiving;
    const Clock::duration waited = Clock::now() - state_began_.load();
    // A proxy can say why it refuses an upload only until the response begins, and from then on it
    // times the pauses. So progress begins only when the server is the slow one.
    if (has_sent_progress_ || (!is_receiving && waited >= kLeastSilence))
      has_sent_progress_ |= OfferProgress(kLeastSilence);
    if (!is_receiving || waited <= max_stall()) return;
    Abort(absl::ResourceExhaustedError(
        absl::StrCat("the upload sent nothing for ", max_stall_seconds(),
                     " s; send it again, or raise the server's --max-stall-seconds")));
  }

 private:
  enum class State { kReceiving, kPiece, kOver, kSendingHeaders, kWhole };

  void Enter(State state) {
    state_began_ = Clock::now();
    state_ = state;
  }

  bool Work(const Turn& /*turn*/) override {
    switch (state_) {
      case State::kPiece:
        if (const absl::Status status = TakePiece(); !status.ok()) return End(status);
        Enter(State::kReceiving);
        StartRead(&received_);
        return false;
      case State::kOver:
        CheckCallIsAlive();
        return false;
      case State::kWhole:
        return outbox_.is_idle() && (aborted() || Load());
      default:
        return false;
    }
  }

  // A read fails alike at the end, when the sender gives up, and when gRPC rejects a piece, and
  // IsCancelled may learn of the last two only later. Half a file must not become a session, so
  // send something: that fails if the call has.
  void CheckCallIsAlive() {
    NotePhase(kLoading);
    if (takes_progress()) {
      Enter(State::kWhole);
      outbox_.Send(ProgressMessage());
    } else {
      Enter(State::kSendingHeaders);
      StartSendInitialMetadata();
    }
  }

  absl::Status TakePiece() {
    v1::UploadSessionRequest piece;
    RETURN_IF_ERROR(Parse(received_, piece));
    received_.Clear();
    received_bytes_ += piece.data().size();
    if (received_bytes_ > max_bytes_) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the upload is larger than ", max_bytes_,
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

  // Ends the call.
  bool Load() {
    if (more_follows_) {
      return End(absl::DataLossError(
          "the upload ended on a message that has more_follows set; send the whole file again"));
    }
    if (files_.empty()) files_.emplace_back();
    const absl::StatusOr<grpc::ByteBuffer> answer = load_(*this, first_, std::move(files_));
    return answer.ok() ? EndWith(*answer) : End(answer.status());
  }

  void Release() override { files_.clear(); }

  const size_t max_bytes_;
  const UploadLoader load_;
  std::atomic<State> state_ = State::kReceiving;
  std::atomic<Clock::time_point> state_began_ = Clock::now();
  bool has_sent_progress_ = false;  // for Patrol alone
  v1::UploadSessionRequest first_;
  std::vector<InputFile> files_;
  size_t received_bytes_ = 0;
  bool more_follows_ = false;
};

}  // namespace

Reactor* ReceiveUpload(const Arrival& arrival, size_t max_bytes, UploadLoader load) {
  return ReactingCall::Begin<UploadCall>(arrival, max_bytes, std::move(load));
}

}  // namespace modelstream
