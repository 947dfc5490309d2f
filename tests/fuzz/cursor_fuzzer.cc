// The decoder of cursors. A checksum stops random tokens early, so the input also goes to the
// parser behind it, as it would if someone forged one.

#include <set>
#include <vector>

#include "server/enumerate/cursor.h"
#include "tests/fuzz/checks.h"

namespace modelstream {
namespace {

// With gaps, and enough of them for distances of several bytes.
Columns SomeColumns() {
  std::vector<Var> vars;
  for (Var var = 1; var < 9000; var += 3) vars.push_back(var);
  return Columns(std::move(vars));
}

void CheckPosition(const Position& position, const Columns& columns) {
  std::vector<GuidingPath> paths = position.paths;
  paths.insert(paths.end(), {position.remainder.path, position.remainder.completions});
  for (const GuidingPath& path : paths) {
    std::set<Var> seen;
    for (const Lit lit : path.lits()) {
      Require(columns.reports(lit.var()) && seen.insert(lit.var()).second,
              "a path has reported variables, each once");
    }
  }
  const std::string token = EncodeCursor(position, Digest{}, columns);
  const absl::StatusOr<Position> again = DecodeCursor(token, Digest{}, columns);
  Require(again.ok() && *again == position, "a position survives its token");
  Require(!DecodeCursor(token, Digest{1}, columns).ok(), "a token is bound to its query");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Columns kColumns = SomeColumns();
  const std::string bytes = AsString(data, size);
  if (const absl::StatusOr<Position> position = DecodeCursor(bytes, Digest{}, kColumns);
      position.ok()) {
    CheckPosition(*position, kColumns);
  } else if (!absl::IsFailedPrecondition(position.status())) {
    CheckRefusal(position.status());
  }
  for (const Order order : {Order::kVersion1, Order::kCurrent}) {
    const absl::StatusOr<Position> position = ParsePosition(bytes, order, kColumns);
    if (position.ok()) CheckPosition(*position, kColumns);
  }
  return 0;
}

}  // namespace modelstream
