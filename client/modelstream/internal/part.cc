#include "modelstream/internal/part.h"

#include <algorithm>
#include <cassert>
#include <string_view>
#include <utility>

namespace modelstream::client::internal {
namespace {

absl::Status OffCourse() {
  return absl::FailedPreconditionError(
      "the cursor cannot be honoured: the server no longer finds the rows in the order that it "
      "did; start again without it");
}

}  // namespace

absl::Status Part::Accept(v1::Batch batch, size_t row_bytes) {
  batch_ = std::move(batch);
  row_bytes_ = row_bytes;
  next_ = 0;
  if (passed_ >= position_.skip) return absl::OkStatus();
  const int count = std::min<int64_t>(position_.skip - passed_, rows_in_hand());
  if (position_.checksum.has_value()) {
    const std::string_view rows = batch_.packed_rows();
    checksum_ = Checksum(rows.substr(0, count * row_bytes), checksum_);
    if (passed_ + count == position_.skip && checksum_ != position_.checksum) return OffCourse();
  }
  Pass(count);
  return absl::OkStatus();
}

absl::Status Part::Accept(const v1::Summary& summary) {
  end_ = summary.end();
  if (passed_ < position_.skip) {
    return end_ == v1::END_REASON_COMPLETE ? OffCourse() : absl::OkStatus();
  }
  position_ = {.cursor = summary.cursor()};
  return absl::OkStatus();
}

int Part::RowsToPosition(int64_t count) const {
  if (count >= rows_in_hand()) return rows_in_hand();
  if (batch_.packed_costs().empty()) return 0;
  int rows = static_cast<int>(count);
  while (rows > 0 && cost(rows - 1) == cost(rows)) --rows;
  return rows;
}

void Part::Take(int count, v1::Batch& out) {
  assert(count == RowsToPosition(count));
  out.set_row_count(out.row_count() + count);
  out.mutable_packed_rows()->append(batch_.packed_rows(), next_ * row_bytes_, count * row_bytes_);
  if (!batch_.packed_free().empty()) {
    out.mutable_packed_free()->append(batch_.packed_free(), next_ * row_bytes_, count * row_bytes_);
  }
  if (!batch_.packed_costs().empty()) {
    const auto first = batch_.packed_costs().begin() + next_;
    out.mutable_packed_costs()->Add(first, first + count);
  }
  Pass(count);
}

void Part::Discard() { *this = Part(std::move(position_)); }

void Part::Pass(int count) {
  next_ += count;
  passed_ += count;
  if (rows_in_hand() == 0 && passed_ >= position_.skip) {
    position_ = {.cursor = batch_.cursor()};
    passed_ = 0;
  } else if (passed_ > position_.skip) {
    position_.skip = passed_;
    position_.checksum.reset();
  }
}

}  // namespace modelstream::client::internal
