#include "modelstream/internal/resume.h"

#include <utility>

namespace modelstream::client::internal {
namespace {

// A query that brings down its server must not do so to every replica for ever.
constexpr int kMostFruitlessCalls = 8;

class ResumingSource final : public Source {
 public:
  ResumingSource(Route route, v1::StreamOptions options, OpenCall open)
      : route_(std::move(route)),
        options_(std::move(options)),
        open_(std::move(open)),
        call_(open_(route_.endpoint(), route_.session(), options_)) {}

  bool Read(v1::EnumerateResponse& message) override {
    if (call_ == nullptr) return ReadTimeout(message);
    if (!call_->Read(message)) return false;
    answered_ = true;
    if (message.has_batch()) fruitless_calls_ = 0;
    worked_in_vain_ = message.has_progress() || (worked_in_vain_ && !message.has_batch());
    if (message.has_batch() || message.has_progress()) route_.NoteProgress();
    return true;
  }

  absl::Status Finish() override {
    absl::Status status = call_ == nullptr ? absl::OkStatus() : call_->Finish();
    ended_well_ = status.ok();
    return status;
  }

  absl::Status Resume(absl::Status failure, const std::string& cursor, int64_t rows) override {
    call_.reset();
    if (std::exchange(worked_in_vain_, false) && ++fruitless_calls_ >= kMostFruitlessCalls) {
      return failure;
    }
    // A server ends a stream that is left unread, as a part of a merged ranking can be for long.
    const bool abandoned = std::exchange(answered_, false) && absl::IsAborted(failure);
    // No server leaves out the summary, so a proxy did. Only a call that got further is repeated.
    const bool truncated = ended_well_ && cursor != began_at_;
    began_at_ = cursor;
    const bool recoverable = absl::IsUnavailable(failure) || absl::IsNotFound(failure);
    absl::Status status =
        abandoned || truncated ? absl::OkStatus() : route_.Recover(std::move(failure));
    if (recoverable && absl::IsDeadlineExceeded(status)) {
      timed_out_at_ = cursor;
      return absl::OkStatus();
    }
    if (!status.ok()) return status;

    v1::StreamOptions rest = options_;
    rest.set_cursor(cursor);
    if (rest.has_limit()) rest.set_limit(rest.limit() - rows);
    SetTimeout(route_.deadline(), rest);
    call_ = open_(route_.endpoint(), route_.session(), rest);
    return absl::OkStatus();
  }

 private:
  // Stands in for the call that there was no time left to make.
  bool ReadTimeout(v1::EnumerateResponse& message) {
    if (!timed_out_at_.has_value()) return false;
    message.Clear();
    message.mutable_summary()->set_end(v1::END_REASON_TIMEOUT);
    message.mutable_summary()->set_cursor(*std::exchange(timed_out_at_, std::nullopt));
    return true;
  }

  Route route_;
  const v1::StreamOptions options_;
  OpenCall open_;
  std::unique_ptr<Source> call_;
  // Of the current call: its cursor, whether its status was OK, whether it has sent anything, and
  // progress after its last row.
  std::string began_at_ = options_.cursor();
  bool ended_well_ = false;
  bool answered_ = false;
  bool worked_in_vain_ = false;
  int fruitless_calls_ = 0;  // since the last row
  std::optional<std::string> timed_out_at_;
};

}  // namespace

std::unique_ptr<Source> Resuming(Route route, v1::StreamOptions options, OpenCall open) {
  return std::make_unique<ResumingSource>(std::move(route), std::move(options), std::move(open));
}

}  // namespace modelstream::client::internal
