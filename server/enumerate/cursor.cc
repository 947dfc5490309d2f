#include "server/enumerate/cursor.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/theory/row.h"
#include "server/theory/varint.h"

namespace modelstream {
namespace {

constexpr char kVersion = 2;
constexpr size_t kBindingBytes = 16;
constexpr size_t kChecksumBytes = 8;
constexpr size_t kMostPaths = 4;
constexpr size_t kLongestEngineName = 32;

std::string Prefix(const Digest& digest, size_t bytes) {
  return {digest.begin(), digest.begin() + bytes};
}

std::string Checksum(std::string_view bytes) { return Prefix(Sha256(bytes), kChecksumBytes); }

// A literal is the zigzag distance from the previous column, then its sign, then its mark.
void AppendPath(const GuidingPath& path, const Columns& columns, std::string& out) {
  AppendVarint(path.size(), out);
  const size_t start = out.size();
  out.resize(start + 5 * path.size());
  char* next = out.data() + start;
  int64_t previous = 0;
  for (size_t i = 0; i < path.size(); ++i) {
    const Lit lit = path.lits()[i];
    const int64_t column = columns.of(lit.var());
    const int64_t distance = column - std::exchange(previous, column);
    const uint64_t zigzag = distance < 0 ? -2 * distance - 1 : 2 * distance;
    next = WriteVarint(zigzag << 2 | (lit.positive() ? 2 : 0) | (path.is_open(i) ? 1 : 0), next);
  }
  out.resize(next - out.data());
}

std::optional<GuidingPath> TakePath(std::string_view& in, const Columns& columns) {
  const std::optional<uint64_t> size = TakeVarint(in);
  if (!size || *size > columns.size()) return std::nullopt;
  GuidingPath path;
  Row used(columns.size());
  for (uint64_t column = 0; path.size() < *size;) {
    const std::optional<uint64_t> code = TakeVarint(in);
    if (!code) return std::nullopt;
    column += (*code & 4) != 0 ? ~(*code >> 3) : *code >> 3;
    if (column >= columns.size() || used[column]) return std::nullopt;
    used.Set(column, true);
    path.Push(Lit(columns.var(column), (*code & 2) != 0), (*code & 1) != 0);
  }
  return path;
}

}  // namespace

Digest BindingOf(const Digest& formula, const Query& query, const Selection& selection,
                 const Objective* objective) {
  Hasher hasher;
  hasher.AddList<uint8_t>(formula);
  hasher.AddList(query.columns.vars());
  hasher.AddList<Lit>(query.assumptions);
  std::vector<uint64_t> numbers = {selection.index()};
  if (const auto* ranking = std::get_if<Ranking>(&selection)) {
    const Window window = objective->window().value_or(Window{1, 0});
    numbers.insert(numbers.end(), {ranking->descending, ranking->optimal_only, window.floor,
                                   window.ceiling, static_cast<uint64_t>(objective->CostOf(0))});
    for (const auto [lit, penalty] : objective->charges()) {
      numbers.insert(numbers.end(), {lit.index(), penalty});
    }
    for (const auto clause : objective->soft_clauses()) hasher.AddList(clause);
  } else if (const auto* goal = std::get_if<Minimality>(&selection)) {
    numbers.insert(numbers.end(),
                   {goal->maximal, static_cast<uint64_t>(goal->max_size.value_or(-1))});
    hasher.AddList<Var>(goal->over);
    hasher.AddList<Var>(goal->given);
    hasher.AddList<Lit>(goal->containing);
  } else if (const auto* sampling = std::get_if<Sampling>(&selection)) {
    numbers.push_back(sampling->seed);
  }
  hasher.AddList<uint64_t>(numbers);
  return std::move(hasher).Finish();
}

std::string EncodeCursor(const Position& position, const Digest& binding, const Columns& columns) {
  std::string bytes =
      (position.order == Order::kVersion1 ? '\1' : kVersion) + Prefix(binding, kBindingBytes);
  const auto is_live = [](const GuidingPath& path) { return !path.exhausted(); };
  AppendVarint(std::ranges::count_if(position.paths, is_live), bytes);
  for (const GuidingPath& path : position.paths) {
    if (is_live(path)) AppendPath(path, columns, bytes);
  }
  if (const Replay& replay = position.replay; !replay.engine.empty()) {
    for (const uint64_t number :
         {uint64_t{replay.conditioned}, replay.penalty, replay.rows, replay.checksum}) {
      AppendVarint(number, bytes);
    }
    bytes += replay.engine;
  }
  return absl::WebSafeBase64Escape(bytes + Checksum(bytes));
}

absl::StatusOr<Position> DecodeCursor(std::string_view token, const Digest& binding,
                                      const Columns& columns) {
  const auto damaged = [] {
    return absl::InvalidArgumentError(
        "the cursor is damaged; pass it exactly as the server gave it");
  };
  std::string decoded;
  if (!absl::WebSafeBase64Unescape({token.data(), token.size()}, &decoded) ||
      decoded.size() < 1 + kBindingBytes + kChecksumBytes) {
    return damaged();
  }
  const std::string_view bytes(decoded.data(), decoded.size() - kChecksumBytes);
  if (!decoded.ends_with(Checksum(bytes))) return damaged();
  if (bytes[0] != 1 && bytes[0] != kVersion) {
    return absl::InvalidArgumentError(absl::StrCat("the cursor has version ",
                                                   static_cast<uint8_t>(bytes[0]),
                                                   ", which only a later release can read"));
  }
  if (bytes.substr(1, kBindingBytes) != Prefix(binding, kBindingBytes)) {
    return absl::InvalidArgumentError(
        "the cursor was made for another theory or query; repeat the one that it came from, with "
        "the same projection, assumptions, costs and filters");
  }
  std::optional<Position> position = ParsePosition(bytes.substr(1 + kBindingBytes), columns);
  if (!position) return damaged();
  if (bytes[0] == 1) position->order = Order::kVersion1;
  return *std::move(position);
}

std::optional<Position> ParsePosition(std::string_view bytes, const Columns& columns) {
  const std::optional<uint64_t> num_paths = TakeVarint(bytes);
  if (!num_paths || *num_paths > kMostPaths) return std::nullopt;
  Position position{.paths = {}};
  while (position.paths.size() < *num_paths) {
    std::optional<GuidingPath> path = TakePath(bytes, columns);
    if (!path) return std::nullopt;
    position.paths.push_back(*std::move(path));
  }
  if (bytes.empty()) return position;

  uint64_t conditioned = 0;
  Replay& replay = position.replay;
  for (uint64_t* field : {&conditioned, &replay.penalty, &replay.rows, &replay.checksum}) {
    const std::optional<uint64_t> number = TakeVarint(bytes);
    if (!number) return std::nullopt;
    *field = *number;
  }
  if (conditioned > 1 || bytes.empty() || bytes.size() > kLongestEngineName) return std::nullopt;
  replay.conditioned = conditioned == 1;
  replay.engine = bytes;
  return position;
}

}  // namespace modelstream
