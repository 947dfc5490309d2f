// Where an engine puts its rows.
//
// An engine is a Task that adds rows to a sink and awaits Meter::Checkpoint after each addition.
// A full sink ends the meter's turn, so an engine that is running always has room for a row, and
// one that nobody reads from is simply not resumed.

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

#include "server/enumerate/replay.h"
#include "server/theory/objective.h"
#include "server/theory/row.h"
#include "server/work/meter.h"

namespace modelstream {

struct RowBatch {
  // The rows from the previous run's end up to this one's have this penalty.
  struct Run {
    Penalty penalty;
    size_t end;
  };

  size_t count = 0;
  std::string packed;
  std::vector<Run> runs;
};

class RowSink {
 public:
  // Writing a row may spill this far past its end.
  static constexpr size_t kSlackBytes = 16;

  RowSink(Column num_columns, Meter& meter);

  // For the engine.

  Column num_columns() const { return num_columns_; }
  size_t row_bytes() const { return row_bytes_; }
  size_t room() const { return room_; }

  // Write up to room() rows here, row_bytes() apart and with spare bits 0, then commit them.
  char* next() { return next_; }
  void Commit(size_t rows) {
    meter_.Charge(rows * steps_per_row_);
    if (filtering_) [[unlikely]] {
      rows = Filter(rows);
      if (rows == 0) return;
    }
    max_delay_ = delay();
    last_row_at_ = meter_.steps();
    batch_.count += rows;
    next_ += rows * row_bytes_;
    room_ -= rows;
    if (room_ == 0) meter_.EndTurn();
  }

  // Columns beyond the sink's are dropped.
  void Add(const Row& row) { Add(row.words().data()); }
  void Add(const Word* words) {
    char* const out = next_;
    if (row_bytes_ <= 64) {
      // Word by word, as the engine has just stored single words and a wider load would stall.
      for (size_t i = 0; i * 8 < row_bytes_; ++i) std::memcpy(out + i * 8, words + i, 8);
    } else {
      std::memcpy(out, words, row_bytes_);
    }
    if (last_byte_mask_ != 0) out[row_bytes_ - 1] &= last_byte_mask_;
    Commit(1);
  }

  // Of the rows added next. From a ranked engine, also a promise that no row to come has less.
  void SetPenalty(Penalty penalty) {
    if (penalty == penalty_) return;
    CloseRun();
    penalty_ = penalty;
  }
  Penalty penalty() const { return penalty_; }

  // Of a row that a ranked engine has found, but cannot add before it has ruled out cheaper ones.
  void set_incumbent(std::optional<Penalty> penalty) { incumbent_ = penalty; }
  std::optional<Penalty> incumbent() const { return incumbent_; }

  // Rows below the floor are dropped. An engine stops before it passes the ceiling.
  const Window& window() const { return window_; }
  void LowerCeiling(Penalty ceiling) { window_.ceiling = std::min(window_.ceiling, ceiling); }

  // For whoever describes what is left.

  // How many rows it has kept, in all its batches.
  uint64_t kept() const { return taken_ + batch_.count; }
  // The last of those.
  struct Last {
    Row row;
    Penalty penalty = 0;
  };
  const Last& last() {
    Review();
    return last_;
  }

  // Drops the next rows, which `sent` counts, and counts those after them.
  void BeginTally(const Replay& sent);
  Replay Tally();
  void EndTally();
  // Whether some are still to be dropped. That stays so once they have turned out to be other rows,
  // and then no row is kept.
  bool catching_up() const { return to_drop_ > 0 || off_course_; }
  bool off_course() const { return off_course_; }

  // For whoever pulls the engine.

  // With `first_only`, the ceiling comes down to the first row that is kept.
  void Restrict(Window window, bool first_only);

  // Starts a batch of at most so many rows, which is at least 1.
  void Open(size_t rows);
  size_t size() const { return batch_.count; }
  RowBatch Take();

  // The most steps before the first row that was kept, between two, or since the last.
  int64_t delay() const { return std::max(max_delay_, meter_.steps() - last_row_at_); }

 private:
  size_t Filter(size_t rows);
  size_t CatchUp(size_t rows);
  void CloseRun();
  void Review();

  Meter& meter_;
  const Column num_columns_;
  const size_t row_bytes_;
  const char last_byte_mask_;  // 0 if the last byte has no spare bits
  const int64_t steps_per_row_;

  RowBatch batch_;
  char* next_ = nullptr;
  size_t room_ = 0;

  Penalty penalty_ = 0;
  std::optional<Penalty> incumbent_;
  Window window_;
  bool first_only_ = false;
  bool filtering_ = false;

  uint64_t taken_ = 0;
  size_t reviewed_ = 0;  // the rows of the batch that the next two take account of
  Last last_;
  std::optional<Replay> tally_;

  Replay sent_;
  uint64_t to_drop_ = 0;
  bool off_course_ = false;

  int64_t last_row_at_ = 0;
  int64_t max_delay_ = 0;
};

}  // namespace modelstream
