// One engine's rows as another engine's input.

#pragma once

#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "server/enumerate/problem.h"

namespace modelstream {

class Feed {
 public:
  // `outer` lends its meter, memory limit and order. The other two must outlive the feed.
  Feed(Problem outer, const Formula& formula, const Columns& columns)
      : rows_(columns.size(), outer.meter), problem_{formula,
                                                     columns,
                                                     rows_,
                                                     outer.meter,
                                                     outer.max_bytes,
                                                     outer.order,
                                                     outer.new_piece_compiler} {}

  // What to start the inner engine on.
  Problem problem() const { return problem_; }
  void Start(Task<absl::Status> engine) { engine_.emplace(std::move(engine)); }

  // Sets `row` to the next row, running the inner engine only as far as that. False at the end.
  // An error comes after all the rows that the engine found.
  Task<absl::StatusOr<bool>> Next(Row& row);
  // Whether it is already known that there is no further row.
  bool ended() const { return !engine_ && status_.ok(); }
  // Of that row.
  Penalty penalty() const { return penalty_; }

 private:
  RowSink rows_;
  Problem problem_;
  Penalty penalty_ = 0;
  std::optional<Task<absl::Status>> engine_;  // until it has finished
  absl::Status status_;                       // its result
};

}  // namespace modelstream
