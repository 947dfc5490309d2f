// Where a stream stands, and that as a token.
//
// A token is unpadded base64url of: a version byte, 16 bytes that bind it to a theory and a query,
// the position in varints, and 8 bytes of checksum. Users store tokens, so version 1 must stay
// readable as it is.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/order.h"
#include "server/enumerate/replay.h"
#include "server/theory/digest.h"
#include "server/theory/objective.h"
#include "server/theory/query.h"

namespace modelstream {

struct Position {
  bool exhausted() const { return paths.empty(); }
  bool operator==(const Position&) const = default;

  // Disjoint, none exhausted, and to be finished from the last to the first. A stream that replays
  // has one at most, all closed: the part of the space that it is confined to.
  std::vector<GuidingPath> paths = {GuidingPath()};
  Replay replay;
  Order order = Order::kCurrent;  // which decides the version of the token
};

// What a token is good for: everything that decides the set of rows and their costs.
Digest BindingOf(const Digest& formula, const Query& query, const Selection& selection,
                 const Objective* objective);

// Leaves out paths that are exhausted.
std::string EncodeCursor(const Position& position, const Digest& binding, const Columns& columns);

// INVALID_ARGUMENT for a token that is damaged, or made for something else.
absl::StatusOr<Position> DecodeCursor(std::string_view token, const Digest& binding,
                                      const Columns& columns);

// The part of DecodeCursor that reads the varints, which anyone can forge.
std::optional<Position> ParsePosition(std::string_view bytes, const Columns& columns);

}  // namespace modelstream
