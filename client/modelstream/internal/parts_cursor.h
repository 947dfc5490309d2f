// The cursor of a stream that is read in parts.
//
// It is `parts2:PART:PART:...:CHECKSUM`, where a PART is the server's cursor, followed in the
// middle of a batch by `,ROWS`. Those rows are all that the cursor leaves below some cost, so their
// order does not matter. A server's cursor is safe in a URL, so it has neither separator.
//
// Version 1 stopped anywhere, and wrote `,ROWS,CHECKSUM`. Such a PART is passed on until its rows
// are behind it. Users store these, so each version must stay readable as it is.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace modelstream::client::internal {

// Leaves the rows that `cursor` does, but for the first `skip` of them.
struct PartPosition {
  bool operator==(const PartPosition&) const = default;

  std::string cursor;
  int64_t skip = 0;
  // If it depends on the order which rows those are: theirs, to show that they are the same ones.
  std::optional<uint64_t> checksum;
};

// Whether it is meant as one, in any version.
bool IsPartsCursor(const std::string& cursor);

std::string EncodeParts(const std::vector<PartPosition>& parts);
// INVALID_ARGUMENT if it is damaged.
absl::StatusOr<std::vector<PartPosition>> DecodeParts(const std::string& cursor);

// Whether it leaves every row. A stream that times out before it has read its query gives "start".
inline bool IsBeginning(const std::string& cursor) { return cursor.empty() || cursor == "start"; }

}  // namespace modelstream::client::internal
