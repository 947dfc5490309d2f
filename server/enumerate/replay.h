// The first rows of an engine, as a count: run it again, and pass over so many. A checksum shows
// whether those were really the same rows.

#pragma once

#include <cstddef>
#include <cstdint>

#include "server/theory/penalty.h"

namespace modelstream {

struct Replay {
  // Takes account of `count` packed rows with this penalty. Cursors that users have stored hold the
  // result, so the checksum of given rows must never change.
  void Note(const char* packed, size_t count, size_t row_bytes, Penalty their_penalty);

  bool operator==(const Replay&) const = default;

  Penalty penalty = 0;    // of the last row sent; all rows with less were sent too
  uint64_t rows = 0;      // sent with that penalty
  uint64_t checksum = 0;  // of those, in any order
};

}  // namespace modelstream
