// Where a stream stands, and that as a token.
//
// A token is unpadded base64url of: a version byte, 16 bytes that bind it to a theory and a query,
// the position in varints, and 8 bytes of checksum. Users store tokens, so each version must stay
// readable as it is.
//
// Both versions begin with the paths. Version 1 goes on, once a row has been sent, with a replay of
// the whole stream. Version 2 goes on with a set of flags and the fields that they announce.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/order.h"
#include "server/enumerate/remainder.h"
#include "server/theory/digest.h"
#include "server/theory/objective.h"
#include "server/theory/query.h"

namespace modelstream {

struct Position {
  bool exhausted() const { return paths.empty(); }
  bool operator==(const Position&) const = default;

  // Disjoint, none exhausted, and to be finished from the last to the first. Any stream but that of
  // all rows has one at most, all closed: the part of the space that it is confined to.
  std::vector<GuidingPath> paths = {GuidingPath()};
  // What such a stream has left of its part. Version 1 has none.
  Remainder remainder;
  // If set, the rows must go on in the order that they would have had without an interruption. For
  // an engine that has to run again for that, it counts the rows sent. Version 1 always has it.
  std::optional<Replay> in_order;
  // In a ranking, how many rows have been sent, if any and if that is known. It bounds the wait for
  // an engine that makes them again.
  std::optional<uint64_t> rows_sent;

  // What made the rows so far. Only a replay depends on these; otherwise they are advice.
  std::string engine;
  bool conditioned = false;  // the circuit was cut from one without the assumptions

  Order order = Order::kCurrent;  // which decides the version of the token
};

// Leaves all the rows of any query.
inline constexpr std::string_view kStartCursor = "start";

// For a stream that began from `given`, and ends before it knows its binding. It is not empty, as
// that could pass for "nothing is left".
inline std::string UnmovedCursor(std::string_view given) {
  return std::string(given.empty() ? kStartCursor : given);
}

// What a token is good for: everything that decides the set of rows and their costs.
Task<Digest> BindingOf(const Digest& formula, const Query& query, const Selection& selection,
                       const Objective* objective, Meter& meter);

// The variables that a path may speak of: the reported ones; then, if there is an objective, the
// encoder's helpers that it charges, if rows fix them, and the helpers of its soft clauses.
Columns PathColumns(const Theory& theory, const Columns& reported, const Objective* objective);

// Leaves out paths that are exhausted. The columns, here and below, are the PathColumns.
std::string EncodeCursor(const Position& position, const Digest& binding, const Columns& columns);

// INVALID_ARGUMENT for a token that is damaged, or made for something else. FAILED_PRECONDITION for
// one that replays an order which this release does not have.
absl::StatusOr<Position> DecodeCursor(std::string_view token, const Digest& binding,
                                      const Columns& columns);

// The part of DecodeCursor that reads the varints, which anyone can forge.
absl::StatusOr<Position> ParsePosition(std::string_view bytes, Order order, const Columns& columns);

}  // namespace modelstream
