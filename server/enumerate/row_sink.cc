#include "server/enumerate/row_sink.h"

#include <utility>

namespace modelstream {

RowSink::RowSink(Column num_columns, Meter& meter)
    : meter_(meter),
      num_columns_(num_columns),
      row_bytes_(RowBytes(num_columns)),
      last_byte_mask_(static_cast<char>((1 << (num_columns % 8)) - 1)),
      steps_per_row_(1 + row_bytes_ / 32),
      last_{Row(num_columns)} {}

void RowSink::Restrict(Window window, bool first_only) {
  window_ = window;
  first_only_ = first_only;
  filtering_ = true;
}

size_t RowSink::Filter(size_t rows) {
  if (penalty_ < window_.floor) return 0;
  if (first_only_ && penalty_ < window_.tied_from) window_.ceiling = penalty_;
  if (catching_up()) rows = CatchUp(rows);
  filtering_ = catching_up();
  return rows;
}

size_t RowSink::CatchUp(size_t rows) {
  const size_t dropped = std::min<uint64_t>(rows, to_drop_);
  tally_->Note(next_, dropped, row_bytes_, penalty_);
  to_drop_ -= dropped;
  off_course_ |= penalty_ != sent_.penalty || (to_drop_ == 0 && *tally_ != sent_);
  if (off_course_) {
    meter_.EndTurn();
    return 0;
  }
  std::memmove(next_, next_ + dropped * row_bytes_, (rows - dropped) * row_bytes_);
  return rows - dropped;
}

void RowSink::BeginTally(const Replay& sent) {
  assert(!tally_);
  Review();
  tally_.emplace();
  sent_ = sent;
  to_drop_ = sent.rows;
  filtering_ = true;
}

Replay RowSink::Tally() {
  Review();
  return catching_up() ? sent_ : tally_.value_or(sent_);
}

void RowSink::EndTally() {
  tally_.reset();
  to_drop_ = 0;
  off_course_ = false;
}

void RowSink::Review() {
  CloseRun();
  if (reviewed_ == batch_.count) return;
  const char* const packed = batch_.packed.data();
  last_.penalty = batch_.runs.back().penalty;
  std::memcpy(last_.row.words().data(), packed + (batch_.count - 1) * row_bytes_, row_bytes_);
  if (tally_) {
    // Only the rows with the last penalty count.
    auto run = batch_.runs.rbegin();
    while (run != batch_.runs.rend() && run->end > reviewed_ && run->penalty == last_.penalty)
      ++run;
    const size_t first = std::max(reviewed_, run == batch_.runs.rend() ? 0 : run->end);
    tally_->Note(packed + first * row_bytes_, batch_.count - first, row_bytes_, last_.penalty);
  }
  reviewed_ = batch_.count;
}

void RowSink::Open(size_t rows) {
  assert(rows > 0 && batch_.count == 0);
  batch_.packed.resize(rows * row_bytes_ + kSlackBytes);
  next_ = batch_.packed.data();
  room_ = rows;
}

void RowSink::CloseRun() {
  if (batch_.count > (batch_.runs.empty() ? 0 : batch_.runs.back().end)) {
    batch_.runs.push_back({penalty_, batch_.count});
  }
}

RowBatch RowSink::Take() {
  Review();
  reviewed_ = 0;
  taken_ += batch_.count;
  batch_.packed.resize(batch_.count * row_bytes_);
  room_ = 0;
  return std::exchange(batch_, {});
}

}  // namespace modelstream
