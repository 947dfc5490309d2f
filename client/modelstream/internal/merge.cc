#include "modelstream/internal/merge.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "modelstream/internal/deadline.h"
#include "modelstream/internal/headers.h"
#include "modelstream/internal/part.h"
#include "modelstream/internal/part_reader.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {
namespace {

constexpr int64_t kEndless = std::numeric_limits<int64_t>::max();
constexpr size_t kBatchBytes = size_t{256} << 10;

// A part and what feeds it.
struct Lane {
  bool is_complete() const { return part.end() == v1::END_REASON_COMPLETE; }
  bool has_ended() const { return part.end().has_value(); }

  Part part;
  std::unique_ptr<PartReader> reader;
  // In a ranking, no row still to come from the part has a lower key.
  int64_t bound = std::numeric_limits<int64_t>::min();
  // The key of a row that the part has found and not sent.
  std::optional<int64_t> incumbent;
  // The latest that its reader has reported, since a limit stops most parts before their summaries.
  int64_t steps = 0;
};

class Merger final : public Source {
 public:
  Merger(PartedQuery query, Cancellation* cancellation)
      : query_(std::move(query)),
        deadline_(DeadlineOf(query_.options)),
        rows_left_(query_.options.has_limit() ? query_.options.limit() : kEndless),
        cancellation_(cancellation),
        subscription_(cancellation, [this] { doorbell_.Ring(); }) {}

  ~Merger() override { StopReaders(); }

  bool Read(v1::EnumerateResponse& message) override {
    if (ended_) return false;
    message.Clear();
    status_ = Compose(message);
    ended_ = !status_.ok() || message.has_summary();
    if (ended_) StopReaders();
    return status_.ok();
  }

  absl::Status Finish() override { return status_; }

  void RevisePlan(v1::Plan& plan) const override { plan = header_->plan(); }

 private:
  absl::Status Compose(v1::EnumerateResponse& message) {
    if (lanes_.empty()) {
      absl::Status started = Start();
      if (!absl::IsDeadlineExceeded(started)) RETURN_IF_ERROR(std::move(started));
      if (lanes_.empty()) {
        message.mutable_summary()->set_end(v1::END_REASON_TIMEOUT);
        return absl::OkStatus();
      }
    }
    while (cancellation_ == nullptr || !cancellation_->cancelled()) {
      for (Lane& lane : lanes_) RETURN_IF_ERROR(Refill(lane));
      if (WriteNext(message)) return absl::OkStatus();
      doorbell_.Wait();
    }
    return absl::CancelledError("cancelled");
  }

  absl::Status Start() {
    std::vector<PartPosition> starts;
    const std::string& cursor = query_.options.cursor();
    if (IsPartsCursor(cursor)) {
      ASSIGN_OR_RETURN(starts, DecodeParts(cursor));
    } else if (!IsBeginning(cursor)) {
      starts.push_back({.cursor = cursor});
    } else {
      ASSIGN_OR_RETURN(const v1::SplitQueryResponse split, query_.split());
      for (const std::string& part : split.cursors()) starts.push_back({.cursor = part});
      if (starts.empty()) return absl::DataLossError("the server split the query into no parts");
    }
    const auto skips = [](const PartPosition& start) { return start.skip != 0; };
    if (!query_.may_skip && std::ranges::any_of(starts, skips)) {
      return absl::InvalidArgumentError("the cursor is from another kind of stream");
    }
    for (PartPosition& start : starts) lanes_.push_back({Part(std::move(start))});
    for (size_t i = 0; i < lanes_.size(); ++i) Open(i);
    return absl::OkStatus();
  }

  void Open(size_t index) {
    const PartPosition& position = lanes_[index].part.position();
    v1::StreamOptions options = query_.options;
    options.set_cursor(position.cursor);
    // Any one part may have to supply all the rows.
    if (options.has_limit() && rows_left_ > 0) {
      options.set_limit(std::min(rows_left_, kEndless - position.skip) + position.skip);
    }
    SetTimeout(deadline_, options);
    lanes_[index].reader =
        std::make_unique<PartReader>([open = query_.open, index, options](
                                         Cancellation* stop) { return open(index, options, stop); },
                                     doorbell_);
  }

  // For a part that has all the rows still wanted, but no position after them.
  void Reopen(size_t index) {
    lanes_[index].part.Discard();
    lanes_[index].steps = 0;
    Open(index);
  }

  void StopReaders() {
    for (Lane& lane : lanes_) lane.reader->Stop();
  }

  // Takes what is waiting for a part, until it has rows in hand.
  absl::Status Refill(Lane& lane) {
    while (lane.part.rows_in_hand() == 0) {
      std::optional<PartReader::Message> taken = lane.reader->Take();
      if (!taken.has_value()) break;
      ASSIGN_OR_RETURN(v1::EnumerateResponse message, std::move(*taken));
      if (message.has_batch()) {
        lane.incumbent.reset();
        AddWork(message.batch().steps(), message.batch().max_delay_steps(), lane);
        RETURN_IF_ERROR(
            lane.part.Accept(std::move(*message.mutable_batch()), header_->row_bytes()));
      } else if (message.has_summary()) {
        RETURN_IF_ERROR(lane.part.Accept(message.summary()));
        AddUp(message.summary(), lane);
      } else if (message.has_progress()) {
        AddWork(message.progress().steps(), 0, lane);
        Note(message.progress(), lane);
      } else if (header_.has_value()) {
        RETURN_IF_ERROR(JoinHeaders(message.header(), *header_));
      } else {
        header_ = std::move(*message.mutable_header());
        planning_ = Clock::now() - began_;
      }
    }
    return absl::OkStatus();
  }

  void Note(const v1::Progress& progress, Lane& lane) {
    phase_ = progress.phase();
    // Until a header has come, the direction is not known.
    if (!header_.has_value()) return;
    if (progress.has_cost_bound()) lane.bound = std::max(lane.bound, Key(progress.cost_bound()));
    lane.incumbent.reset();
    if (progress.has_incumbent_cost()) lane.incumbent = Key(progress.incumbent_cost());
  }

  void AddWork(int64_t steps_so_far, int64_t max_delay_steps, Lane& lane) {
    summary_.set_steps(summary_.steps() + steps_so_far - std::exchange(lane.steps, steps_so_far));
    summary_.set_max_delay_steps(std::max(summary_.max_delay_steps(), max_delay_steps));
  }

  void AddUp(const v1::Summary& part, Lane& lane) {
    AddWork(part.steps(), part.max_delay_steps(), lane);
    summary_.set_incomplete(summary_.incomplete() || part.incomplete());
    *summary_.mutable_elapsed() = std::max(summary_.elapsed(), part.elapsed());
    *summary_.mutable_planning() = std::max(summary_.planning(), part.planning());
  }

  // False if there is nothing to say until a part has more.
  bool WriteNext(v1::EnumerateResponse& message) {
    if (header_.has_value() && !std::exchange(header_sent_, true)) {
      *message.mutable_header() = *header_;
      return true;
    }
    if (header_.has_value() && rows_left_ > 0) {
      v1::Batch batch;
      header_->ranked() ? TakeCheapest(batch) : TakeAny(batch);
      if (batch.row_count() > 0) {
        summary_.set_row_count(summary_.row_count() + batch.row_count());
        batch.set_cursor(Cursor());
        batch.set_steps(summary_.steps());
        batch.set_max_delay_steps(summary_.max_delay_steps());
        *message.mutable_batch() = std::move(batch);
        return true;
      }
    }
    if (const std::optional<v1::EndReason> end = End()) {
      summary_.set_end(*end);
      summary_.set_cursor(Cursor());
      if (!std::ranges::all_of(lanes_, &Lane::has_ended)) WriteOwnTimes();
      *message.mutable_summary() = summary_;
      return true;
    }
    if (!phase_.has_value()) return false;
    message.mutable_progress()->set_phase(*std::exchange(phase_, std::nullopt));
    message.mutable_progress()->set_row_count(summary_.row_count());
    message.mutable_progress()->set_steps(summary_.steps());
    if (header_.has_value() && header_->ranked()) WriteBounds(*message.mutable_progress());
    return true;
  }

  // A part that is stopped has not told its times.
  void WriteOwnTimes() {
    const auto raise = [](google::protobuf::Duration& told, std::chrono::nanoseconds seen) {
      told = std::max(told, google::protobuf::util::TimeUtil::NanosecondsToDuration(seen.count()));
    };
    raise(*summary_.mutable_elapsed(), Clock::now() - began_);
    raise(*summary_.mutable_planning(), planning_);
  }

  void WriteBounds(v1::Progress& progress) const {
    progress.set_cost_scale(header_->cost_scale());
    const std::optional<Rank> first = Cheapest();
    if (first.has_value() && first->first != std::numeric_limits<int64_t>::min())
      progress.set_cost_bound(Key(first->first));
    int64_t best = kEndless;
    for (const Lane& lane : lanes_) {
      if (lane.part.rows_in_hand() > 0) best = std::min(best, Key(lane.part.cost(0)));
      if (!lane.is_complete()) best = std::min(best, lane.incumbent.value_or(kEndless));
    }
    if (best != kEndless) progress.set_incumbent_cost(Key(best));
  }

  // Call it only when no row can be taken.
  std::optional<v1::EndReason> End() const {
    if (std::ranges::all_of(lanes_, &Lane::is_complete)) return v1::END_REASON_COMPLETE;
    // With a limit of 0 the parts end at once, and only they can tell whether rows are left.
    if (rows_left_ == 0 && summary_.row_count() > 0) return v1::END_REASON_LIMIT;
    // Nothing is known to come before the rows that a part did not get to.
    if (rows_left_ > 0 && header_.has_value() && header_->ranked()) {
      return lanes_[Cheapest()->second].part.end();
    }
    v1::EndReason end = v1::END_REASON_LIMIT;
    for (const Lane& lane : lanes_) {
      if (lane.is_complete() || lane.part.rows_in_hand() > 0) continue;
      if (!lane.part.end().has_value()) return std::nullopt;
      if (rows_left_ > 0) end = *lane.part.end();
    }
    return end;
  }

  void TakeAny(v1::Batch& batch) {
    if (finisher_.has_value() && lanes_[*finisher_].part.end().has_value()) finisher_.reset();
    for (size_t tried = 0; tried < lanes_.size(); ++tried) {
      turn_ = finisher_.value_or((turn_ + 1) % lanes_.size());
      Part& part = lanes_[turn_].part;
      if (part.rows_in_hand() == 0) continue;
      if (part.rows_in_hand() <= rows_left_) {
        Take(part, part.rows_in_hand(), batch);
        return;
      }
      Reopen(turn_);
      finisher_ = turn_;
    }
  }

  // A row's or a part's place in the merged order.
  using Rank = std::pair<int64_t, size_t>;

  // It is its own inverse.
  int64_t Key(int64_t cost) const {
    return query_.descending || header_->descending() ? ~cost : cost;
  }

  // Of the parts that may have more rows, other than `except`.
  std::optional<Rank> Cheapest(std::optional<size_t> except = std::nullopt) const {
    std::optional<Rank> least;
    for (size_t i = 0; i < lanes_.size(); ++i) {
      const Lane& lane = lanes_[i];
      if (lane.is_complete() || i == except) continue;
      const Rank rank(lane.part.rows_in_hand() > 0 ? Key(lane.part.cost(0)) : lane.bound, i);
      if (!least.has_value() || rank < *least) least = rank;
    }
    return least;
  }

  void TakeCheapest(v1::Batch& batch) {
    const int64_t most_rows = 1 + kBatchBytes / (header_->row_bytes() + sizeof(int64_t));
    while (rows_left_ > 0 && batch.row_count() < most_rows) {
      const std::optional<Rank> first = Cheapest();
      if (!first.has_value() || lanes_[first->second].part.rows_in_hand() == 0) return;
      const size_t index = first->second;
      Part& part = lanes_[index].part;
      const Rank rival = Cheapest(index).value_or(Rank(kEndless, lanes_.size()));
      const int64_t available = std::min<int64_t>(part.rows_in_hand(), rows_left_);
      int count = 1;
      while (count < available && Rank(Key(part.cost(count)), index) < rival) ++count;
      lanes_[index].bound = Key(part.cost(count - 1));
      const int whole = part.RowsToPosition(count);
      Take(part, whole, batch);
      if (whole < count) Reopen(index);
    }
  }

  void Take(Part& part, int count, v1::Batch& batch) {
    part.Take(count, batch);
    rows_left_ -= count;
  }

  std::string Cursor() const {
    std::vector<PartPosition> positions;
    positions.reserve(lanes_.size());
    for (const Lane& lane : lanes_) positions.push_back(lane.part.position());
    return EncodeParts(positions);
  }

  const PartedQuery query_;
  const Clock::time_point began_ = Clock::now();
  const Deadline deadline_;
  int64_t rows_left_;
  Cancellation* const cancellation_;
  Doorbell doorbell_;
  const Cancellation::Subscription subscription_;
  std::vector<Lane> lanes_;

  std::optional<v1::Header> header_;
  Clock::duration planning_{};  // until the first header
  bool header_sent_ = false;
  // Of a progress message that has not been passed on.
  std::optional<std::string> phase_;
  v1::Summary summary_;
  bool ended_ = false;
  absl::Status status_;

  // Unranked: the part last taken from, and the one that is to supply the rest of the limit.
  size_t turn_ = 0;
  std::optional<size_t> finisher_;
};

}  // namespace

std::unique_ptr<Source> Merging(PartedQuery query, Cancellation* cancellation) {
  return std::make_unique<Merger>(std::move(query), cancellation);
}

}  // namespace modelstream::client::internal
