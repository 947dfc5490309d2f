#include "server/enumerate/feed.h"

#include <cstring>

#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::StatusOr<bool>> Feed::Next(Row& row) {
  rows_.Open(1);
  while (engine_ && rows_.size() == 0) {
    co_await problem_.meter.Checkpoint();
    if (!engine_->Resume()) continue;
    status_ = engine_->Take();
    engine_.reset();
  }
  const RowBatch batch = rows_.Take();
  if (batch.count == 0) CO_RETURN_IF_ERROR(status_);
  std::memcpy(row.words().data(), batch.packed.data(), batch.packed.size());
  if (batch.count != 0) penalty_ = batch.runs[0].penalty;
  problem_.meter.Charge(20);
  co_return batch.count != 0;
}

}  // namespace modelstream
