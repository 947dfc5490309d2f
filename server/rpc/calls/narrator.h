// Sets up a listing, and tells it as the messages of a stream: header, batches, progress and
// summary.

#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "modelstream/v1/stream.pb.h"
#include "server/rpc/calls/scheduler.h"
#include "server/rpc/messages/messages.h"
#include "server/rpc/messages/read_query.h"
#include "server/rpc/messages/row_codec.h"

namespace modelstream {

class Narrator {
 public:
  // `began` is when the call did. `options` and `limits` must outlive the narrator.
  Narrator(absl::FunctionRef<Task<absl::StatusOr<Question>>(Meter&)> ask,
           const v1::StreamOptions& options, const EngineLimits& limits, Timeout timeout,
           Clock::time_point began);

  // Works until it has a message or `stop()`, which it asks every `quantum` steps. Rows are never
  // held over to the next call. Call it until it gives an error or the summary.
  absl::StatusOr<std::optional<v1::EnumerateResponse>> Next(int64_t quantum,
                                                            const std::function<bool()>& stop);

  // For the batches that begin from now on. Each still has room for one row.
  void set_batch_bytes(size_t bytes) { batch_bytes_ = bytes; }

  // See Meter. Call it before Next.
  void set_waker(std::function<void()> waker) { setup_meter_.set_waker(std::move(waker)); }

  // Null until the question has been read.
  const Listing* listing() const { return listing_.get(); }
  // The listing's takes over the steps of the set-up.
  const Meter& meter() const { return listing_ ? listing_->meter() : setup_meter_; }
  Timeout timeout() const { return timeout_; }

 private:
  bool timed_out() const { return timeout_ && Clock::now() - began_ >= *timeout_; }
  bool is_progress_due() const;

  absl::Status SetUp(int64_t quantum, const std::function<bool()>& stop);
  absl::Status Compose(int64_t quantum, const std::function<bool()>& stop,
                       v1::EnumerateResponse& message);
  void WriteBatch(v1::Batch& batch);
  void WriteProgress(v1::Progress& progress) const;
  void WriteSummary(v1::Summary& summary) const;

  const v1::StreamOptions& options_;
  const EngineLimits& limits_;
  const Timeout timeout_;
  const Clock::time_point began_;
  Meter setup_meter_;
  std::optional<Task<absl::StatusOr<Question>>> asking_;
  std::unique_ptr<Listing> listing_;
  int cost_scale_ = 0;
  Warnings warnings_;
  Clock::time_point last_message_;
  std::optional<Clock::duration> planning_;
  std::optional<RowCodec> codec_;
  bool started_ = false;
  // The first row leaves alone. Later batches may be several times the size of the last.
  size_t batch_rows_ = 1;
  size_t batch_bytes_ = 0;
  size_t bytes_per_row_ = 1;
};

}  // namespace modelstream
