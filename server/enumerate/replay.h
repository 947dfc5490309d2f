// The position of a stream that has no guiding path: run the same engine again, and pass over what
// it has already sent. A checksum shows whether those were really the same rows.

#pragma once

#include <cstdint>
#include <string>

#include "server/enumerate/row_sink.h"

namespace modelstream {

struct Replay {
  // Takes account of rows that were sent. Cursors that users have stored hold the result, so the
  // checksum of given rows must never change.
  void Note(const RowBatch& batch, size_t row_bytes);

  bool operator==(const Replay&) const = default;

  std::string engine;        // empty until a row has been sent
  bool conditioned = false;  // the circuit was cut from one without the assumptions
  Penalty penalty = 0;       // of the last row sent; all rows with less were sent too
  uint64_t rows = 0;         // sent with that penalty
  uint64_t checksum = 0;     // of those, in any order
};

}  // namespace modelstream
