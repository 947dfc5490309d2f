// One stream of rows, from planning to its end, as something to pull.

#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "server/enumerate/cursor.h"
#include "server/planner/offer.h"

namespace modelstream {

struct ListingRequest {
  Query query;
  Selection selection;
  std::optional<int64_t> limit;
  std::string cursor;  // empty: from the start
  // The most steps to spend on preparing something fast, where a search could start at once.
  int64_t patience = INT64_MAX;
  // What it took to read the request. They count towards the delay before the first row.
  int64_t setup_steps = 0;
  // How many more that would have been in a fresh session. The header allows them regardless.
  int64_t spared_steps = 0;
};

// The offer for a request's query and selection. `objective` is set exactly for a ranking.
Proposal PlanListing(Situation& situation, const Selection& selection, const Objective* objective);

// Not thread-safe, but any thread may make the next call. It works only inside Advance.
class Listing {
 public:
  // `limits` must outlive the listing.
  Listing(std::shared_ptr<const Subject> subject, ListingRequest request,
          const EngineLimits& limits);

  // Works for about so many steps, or until the plan is made, or `max_rows` rows are waiting; that
  // number counts only when none is. Call it only if it is neither finished nor full. After an
  // error, the rows that are waiting can still be taken, and each later call repeats the error.
  absl::Status Advance(int64_t steps, size_t max_rows);

  // Present before any row.
  const std::optional<Plan>& plan() const { return plan_; }

  size_t waiting() const { return rows_.size(); }
  bool full() const { return waiting() > 0 && rows_.room() == 0; }
  RowBatch Take();

  // Whether Advance has nothing left to do, because the rows ran out or the limit is reached.
  bool finished() const {
    return plan_ && (complete() || taken_ + static_cast<int64_t>(waiting()) == request_.limit);
  }
  bool complete() const;

  // Leaves exactly the rows not yet taken. Call it only when none is waiting, and after Advance.
  std::string Cursor() const;

  const ListingRequest& request() const { return request_; }
  // Whether rows are cubes, and how many columns they have with that.
  bool has_cubes() const;
  Column row_width() const;
  const Theory& theory() const { return subject_->theory(); }
  // Null unless the rows are ranked, and until their costs have been sorted.
  const Objective* objective() const { return objective_ ? &*objective_ : nullptr; }
  // Null unless they are ranked by probability.
  const Likelihood* likelihood() const;
  // As it is reported. There must be an objective.
  int64_t CostOf(Penalty penalty) const;
  // No row still to come has less.
  Penalty penalty() const { return std::max(rows_.penalty(), floor_); }
  // If set, the next row has no more.
  std::optional<Penalty> incumbent() const { return rows_.incumbent(); }
  int64_t taken() const { return taken_; }
  int64_t max_delay() const { return rows_.delay(); }
  const Meter& meter() const { return meter_; }
  void set_waker(std::function<void()> waker) { meter_.set_waker(std::move(waker)); }

 private:
  bool lists_all() const { return std::holds_alternative<Everything>(request_.selection); }

  Task<absl::Status> Run();
  Task<absl::Status> ReadCursor();
  void ConfineToPart(Query& query);
  Proposal Propose(std::optional<Situation>& situation, Query query);
  std::optional<double> RowsMadeAgain(const Offer& offer) const;
  void Announce(const Situation& situation, const Offer& offer);
  void RestrictRows(Penalty floor);
  Task<absl::Status> FinishInOrder(const Offer& offer, Problem problem);
  absl::Status CheckCatchingUp() const;
  Position Now() const;

  const std::shared_ptr<const Subject> subject_;
  ListingRequest request_;
  const EngineLimits& limits_;
  Meter meter_;
  RowSink rows_;
  std::optional<Objective> objective_;
  std::optional<Plan> plan_;
  int64_t planning_steps_ = 0;
  bool conditioned_ = false;
  Penalty floor_ = 0;
  int64_t taken_ = 0;
  bool done_ = false;
  absl::Status error_;

  Digest binding_{};
  bool cursor_read_ = false;
  Columns path_columns_;
  // The cursor's. A stream of all rows works off its paths, and any other works off the tracker.
  Position position_;
  Tracker tracker_;
  // Whether the engine was started from the beginning to keep the order, and the sink's tally at
  // the last batch if so.
  bool reruns_ = false;
  Replay tally_;

  Task<absl::Status> task_;
};

}  // namespace modelstream
