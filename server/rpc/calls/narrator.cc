#include "server/rpc/calls/narrator.h"

#include <algorithm>
#include <utility>

#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr auto kProgressInterval = std::chrono::seconds(1);
constexpr size_t kBatchGrowth = 32;

const char* AdviceIfTooLarge(const v1::EnumerateResponse& message, v1::RowEncoding encoding) {
  if (message.has_header() || message.has_more_variables())
    return "a variable's values must fit one, so shorten them or do not report it";
  if (message.has_batch() && encoding != v1::ROW_ENCODING_PACKED)
    return "use packed rows, or report fewer variables";
  return "a row and its cursor must fit one, so report fewer variables";
}

}  // namespace

Narrator::Narrator(absl::FunctionRef<Task<absl::StatusOr<Question>>(Meter&)> ask,
                   const v1::StreamOptions& options, const EngineLimits& limits, Timeout timeout,
                   Clock::time_point began)
    : options_(options),
      limits_(limits),
      timeout_(timeout),
      began_(began),
      asking_(ask(setup_meter_)),
      last_message_(began) {
  setup_meter_.set_phase(kPreparing);
}

absl::StatusOr<std::optional<v1::EnumerateResponse>> Narrator::Next(
    int64_t quantum, const std::function<bool()>& stop) {
  v1::EnumerateResponse message;
  RETURN_IF_ERROR(Compose(quantum, stop, message));
  if (message.event_case() == v1::EnumerateResponse::EVENT_NOT_SET) return std::nullopt;
  RETURN_IF_ERROR(CheckFits(message, AdviceIfTooLarge(message, options_.encoding())));
  last_message_ = Clock::now();
  return message;
}

absl::Status Narrator::SetUp(int64_t quantum, const std::function<bool()>& stop) {
  for (setup_meter_.BeginTurn(quantum); !asking_->Resume(); setup_meter_.BeginTurn(quantum)) {
    if (stop()) return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(Question asked, asking_->Take());
  asking_.reset();
  cost_scale_ = asked.cost_scale;
  warnings_ = std::move(asked.warnings);
  asked.listing.setup_steps = setup_meter_.steps();
  listing_ = std::make_unique<Listing>(std::move(asked.subject), std::move(asked.listing), limits_);
  listing_->set_waker(setup_meter_.waker());
  return absl::OkStatus();
}

absl::Status Narrator::Compose(int64_t quantum, const std::function<bool()>& stop,
                               v1::EnumerateResponse& message) {
  if (codec_ && codec_->has_variables_left()) {
    codec_->WriteVariables(*message.mutable_more_variables());
    return absl::OkStatus();
  }
  if (std::exchange(started_, true) && ((listing_ && listing_->finished()) || timed_out())) {
    WriteSummary(*message.mutable_summary());
    return absl::OkStatus();
  }
  if (!listing_) RETURN_IF_ERROR(SetUp(quantum, stop));
  if (!listing_) {
    if (is_progress_due()) WriteProgress(*message.mutable_progress());
    return absl::OkStatus();
  }
  const auto has_news = [&] {
    return listing_->plan() && (!codec_ || listing_->full() || listing_->finished());
  };
  do {
    const absl::Status status = listing_->Advance(quantum, batch_rows_);
    if (!status.ok()) {
      // Rows that were found are still good. The listing repeats its error at the next call.
      if (listing_->waiting() > 0) break;
      return status;
    }
  } while (!has_news() && !stop());

  if (listing_->plan() && !codec_) {
    planning_ = Clock::now() - began_;
    codec_.emplace(*listing_, options_.encoding());
    bytes_per_row_ = codec_->BytesPerRow();
    codec_->WriteHeader(*message.mutable_header());
    message.mutable_header()->set_cost_scale(cost_scale_);
    message.mutable_header()->mutable_warnings()->Add(warnings_.begin(), warnings_.end());
    codec_->WriteVariables(*message.mutable_header()->mutable_variables());
  } else if (listing_->waiting() > 0) {
    WriteBatch(*message.mutable_batch());
  } else if (is_progress_due()) {
    WriteProgress(*message.mutable_progress());
  }
  return absl::OkStatus();
}

bool Narrator::is_progress_due() const { return Clock::now() - last_message_ >= kProgressInterval; }

void Narrator::WriteBatch(v1::Batch& batch) {
  codec_->WriteBatch(listing_->Take(), batch);
  batch.set_cursor(listing_->Cursor());
  batch.set_steps(meter().steps());
  batch.set_max_delay_steps(listing_->max_delay());
  batch_rows_ =
      std::clamp<size_t>(batch_bytes_ / bytes_per_row_, 1, kBatchGrowth * batch.row_count());
}

void Narrator::WriteProgress(v1::Progress& progress) const {
  progress.set_phase(std::string(meter().phase()));
  progress.set_cost_scale(cost_scale_);
  progress.set_steps(meter().steps());
  Write(Clock::now() - began_, *progress.mutable_elapsed());
  if (!listing_) return;
  progress.set_row_count(listing_->taken());
  if (listing_->objective() != nullptr) {
    progress.set_cost_bound(listing_->CostOf(listing_->penalty()));
    if (const auto incumbent = listing_->incumbent())
      progress.set_incumbent_cost(listing_->CostOf(*incumbent));
  }
}

void Narrator::WriteSummary(v1::Summary& summary) const {
  const Clock::duration elapsed = Clock::now() - began_;
  Write(elapsed, *summary.mutable_elapsed());
  Write(planning_.value_or(elapsed), *summary.mutable_planning());
  summary.set_steps(meter().steps());
  if (!listing_) {
    summary.set_end(v1::END_REASON_TIMEOUT);
    summary.set_cursor(UnmovedCursor(options_.cursor()));
    summary.set_max_delay_steps(meter().steps());
    return;
  }
  summary.set_row_count(listing_->taken());
  summary.set_end(listing_->complete()   ? v1::END_REASON_COMPLETE
                  : listing_->finished() ? v1::END_REASON_LIMIT
                                         : v1::END_REASON_TIMEOUT);
  summary.set_cursor(listing_->Cursor());
  summary.set_max_delay_steps(listing_->max_delay());
  summary.set_incomplete(listing_->plan() && listing_->plan()->incomplete);
}

}  // namespace modelstream
