// Where one part of a merged stream stands: the rows in hand, and the position after those taken.

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "modelstream/internal/checksum.h"
#include "modelstream/internal/parts_cursor.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::client::internal {

class Part {
 public:
  explicit Part(PartPosition start) : position_(std::move(start)) {}

  // Takes the next batch in hand, once none is, and passes over what the position skips.
  absl::Status Accept(v1::Batch batch, size_t row_bytes);
  absl::Status Accept(const v1::Summary& summary);

  int rows_in_hand() const { return batch_.row_count() - next_; }
  // Of the i-th row in hand.
  int64_t cost(int i) const { return batch_.packed_costs(next_ + i); }

  // The most rows in hand, up to `count`, after which there is a position: at the end of the batch,
  // or where the cost changes.
  int RowsToPosition(int64_t count) const;
  // Appends the first rows in hand to `out`. There is a position after them.
  void Take(int count, v1::Batch& out);
  // Forgets the rows in hand, for a new call from the position.
  void Discard();

  // Unset until the part has ended.
  std::optional<v1::EndReason> end() const { return end_; }

  const PartPosition& position() const { return position_; }

 private:
  // Moves past `count` rows in hand.
  void Pass(int count);

  PartPosition position_;
  v1::Batch batch_;
  size_t row_bytes_ = 0;
  int next_ = 0;
  // The rows passed since the position's cursor: fewer than it skips only while catching up.
  int64_t passed_ = 0;
  uint64_t checksum_ = kEmptyChecksum;  // of those, while catching up
  std::optional<v1::EndReason> end_;
};

}  // namespace modelstream::client::internal
