#include "server/enumerate/cursor.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/analysis/scopes.h"
#include "server/theory/row.h"
#include "server/theory/status_macros.h"
#include "server/theory/varint.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

constexpr char kVersion = 2;
// Of the orders of the engines that replay. Raise it with any change to one of them.
constexpr uint64_t kReplayedOrder = 2;
constexpr size_t kBindingBytes = 16;
constexpr size_t kChecksumBytes = 8;
constexpr size_t kMostPaths = 4;
constexpr size_t kLongestEngineName = 32;

std::string Prefix(const Digest& digest, size_t bytes) {
  return {digest.begin(), digest.begin() + bytes};
}

std::string Checksum(std::string_view bytes) { return Prefix(Sha256(bytes), kChecksumBytes); }

absl::Status Damaged() {
  return absl::InvalidArgumentError("the cursor is damaged; pass it exactly as the server gave it");
}

// What follows the paths in version 2, in this order. The engine's name takes the rest.
enum Field : uint64_t {
  kPenalty = 1 << 0,
  kPath = 1 << 1,
  kNoPath = 1 << 2,  // it is exhausted
  kDraws = 1 << 3,
  kReplay = 1 << 4,  // after kReplayedOrder
  kCompletions = 1 << 5,
  kNoCompletions = 1 << 6,
  kInOrder = 1 << 7,
  kConditioned = 1 << 8,
  kRowsSent = 1 << 9,
  kAllFields = (1 << 10) - 1,
};

// A literal is the zigzag distance from the previous column, then its sign, then its mark. Only the
// first can have the distance 0. After it, in version 2, a 0 and a count repeat the last number.
void AppendPath(const GuidingPath& path, const Columns& columns, Order order, std::string& out) {
  AppendVarint(path.size(), out);
  const size_t start = out.size();
  out.resize(start + 5 * path.size());
  char* next = out.data() + start;
  uint64_t last_code = UINT64_MAX;
  uint64_t repeats = 0;
  const auto write_repeats = [&] {
    if (repeats > 2) next = WriteVarint(std::exchange(repeats, 0), WriteVarint(0, next));
    for (; repeats > 0; --repeats) next = WriteVarint(last_code, next);
  };
  int64_t previous = 0;
  for (size_t i = 0; i < path.size(); ++i) {
    const Lit lit = path.lits()[i];
    assert(columns.reports(lit.var()));
    const int64_t column = columns.of(lit.var());
    const int64_t distance = column - std::exchange(previous, column);
    const uint64_t zigzag = distance < 0 ? -2 * distance - 1 : 2 * distance;
    const uint64_t code = zigzag << 2 | (lit.positive() ? 2 : 0) | (path.is_open(i) ? 1 : 0);
    if (code == last_code && order != Order::kVersion1) {
      ++repeats;
    } else {
      write_repeats();
      next = WriteVarint(last_code = code, next);
    }
  }
  write_repeats();
  out.resize(next - out.data());
}

void AppendReplay(const Replay& replay, std::string& out) {
  for (const uint64_t number : {replay.penalty, replay.rows, replay.checksum}) {
    AppendVarint(number, out);
  }
}

void AppendFields(const Position& position, const Columns& columns, std::string& out) {
  const Remainder& remainder = position.remainder;
  uint64_t fields = 0;
  std::string bytes;
  const auto has = [&](Field field, bool present) {
    if (present) fields |= field;
    return present;
  };
  const auto append_path = [&](const GuidingPath& path, Field some, Field none) {
    has(none, path.exhausted());
    if (has(some, path.size() > 0)) AppendPath(path, columns, position.order, bytes);
  };
  if (has(kPenalty, remainder.penalty.has_value())) AppendVarint(*remainder.penalty, bytes);
  append_path(remainder.path, kPath, kNoPath);
  if (has(kDraws, remainder.draws > 0)) AppendVarint(remainder.draws, bytes);
  if (has(kReplay, remainder.replay != Replay())) {
    AppendVarint(kReplayedOrder, bytes);
    AppendReplay(remainder.replay, bytes);
  }
  append_path(remainder.completions, kCompletions, kNoCompletions);
  if (has(kInOrder, position.in_order.has_value())) AppendReplay(*position.in_order, bytes);
  has(kConditioned, position.conditioned);
  if (has(kRowsSent, position.rows_sent.has_value())) AppendVarint(*position.rows_sent, bytes);
  if (fields == 0 && position.engine.empty()) return;
  AppendVarint(fields, out);
  absl::StrAppend(&out, bytes, position.engine);
}

// Takes the parts of a position from the front of some bytes. After a fault it gives anything.
class PositionReader {
 public:
  PositionReader(std::string_view bytes, Order order, const Columns& columns)
      : bytes_(bytes), order_(order), columns_(columns) {}

  bool sound() const { return sound_; }
  bool at_end() const { return bytes_.empty(); }

  uint64_t TakeNumber(uint64_t most = UINT64_MAX) {
    const std::optional<uint64_t> number = TakeVarint(bytes_);
    sound_ = sound_ && number && *number <= most;
    return sound_ ? *number : 0;
  }

  Replay TakeReplay() { return {TakeNumber(), TakeNumber(), TakeNumber()}; }

  GuidingPath TakePath() {
    const uint64_t size = TakeNumber(columns_.size());
    GuidingPath path;
    Row used(columns_.size());
    for (uint64_t column = 0, code = 0, repeats = 0; sound_ && path.size() < size;) {
      if (repeats == 0) {
        const uint64_t number = TakeNumber();
        if (number == 0 && path.size() > 0 && order_ != Order::kVersion1) {
          repeats = TakeNumber(size - path.size());
          continue;
        }
        code = number;
      } else {
        --repeats;
      }
      column += (code & 4) != 0 ? ~(code >> 3) : code >> 3;
      sound_ = sound_ && column < columns_.size() && !used[column];
      if (!sound_) break;
      used.Set(column, true);
      path.Push(Lit(columns_.var(column), (code & 2) != 0), (code & 1) != 0);
    }
    return path;
  }

  std::string TakeName() {
    sound_ = sound_ && bytes_.size() <= kLongestEngineName;
    return std::string(std::exchange(bytes_, {}));
  }

 private:
  std::string_view bytes_;
  const Order order_;
  const Columns& columns_;
  bool sound_ = true;
};

absl::Status TakeFields(PositionReader& reader, Position& position) {
  Remainder& remainder = position.remainder;
  const uint64_t fields = reader.TakeNumber(kAllFields);
  const auto has = [&](Field field) { return (fields & field) != 0; };
  const auto take_path = [&](Field some, Field none) {
    return has(none) ? GuidingPath::Exhausted() : has(some) ? reader.TakePath() : GuidingPath();
  };
  if (has(kPenalty)) remainder.penalty = reader.TakeNumber();
  remainder.path = take_path(kPath, kNoPath);
  if (has(kDraws)) remainder.draws = reader.TakeNumber();
  if (has(kReplay)) {
    if (const uint64_t order = reader.TakeNumber(); reader.sound() && order != kReplayedOrder) {
      return absl::FailedPreconditionError(
          absl::StrCat("the cursor cannot be honoured: it counts rows in version ", order,
                       " of its engine's order, and this server has version ", kReplayedOrder));
    }
    remainder.replay = reader.TakeReplay();
  }
  remainder.completions = take_path(kCompletions, kNoCompletions);
  if (has(kInOrder)) position.in_order = reader.TakeReplay();
  position.conditioned = has(kConditioned);
  if (has(kRowsSent)) position.rows_sent = reader.TakeNumber();
  position.engine = reader.TakeName();
  return absl::OkStatus();
}

// As Hasher::AddList.
template <typename T>
Task<> HashList(std::span<const T> items, Hasher& hasher, Meter& meter) {
  constexpr size_t kPieceBytes = 1 << 14;
  constexpr size_t kBytesPerStep = 4;
  const uint64_t size = items.size();
  hasher.AddBytes(std::as_bytes(std::span(&size, 1)));
  for (std::span<const std::byte> rest = std::as_bytes(items); !rest.empty();) {
    const size_t length = std::min(kPieceBytes, rest.size());
    hasher.AddBytes(rest.first(length));
    rest = rest.subspan(length);
    co_await Spend(meter, length / kBytesPerStep);
  }
}

void AddNumbers(const VariableWeights& weights, std::vector<uint64_t>& numbers) {
  for (const Weight& weight : weights.by_value) {
    numbers.insert(numbers.end(),
                   {weights.var, weight.digits, static_cast<uint64_t>(weight.exponent)});
  }
}

void AddNumbers(const Ranking& ranking, const Objective& objective,
                std::vector<uint64_t>& numbers) {
  const Window window = objective.window().value_or(Window{1, 0});
  numbers.insert(numbers.end(), {ranking.descending, ranking.optimal_only, window.floor,
                                 window.ceiling, static_cast<uint64_t>(objective.CostOf(0))});
}

}  // namespace

Task<Digest> BindingOf(const Digest& formula, const Query& query, const Selection& selection,
                       const Objective* objective, Meter& meter) {
  Hasher hasher;
  hasher.AddList<uint8_t>(formula);
  co_await HashList(query.columns.vars(), hasher, meter);
  co_await HashList<Lit>(query.assumptions, hasher, meter);
  std::vector<uint64_t> numbers(1, selection.index());
  if (const Ranking* ranking = RankingOf(selection)) {
    AddNumbers(*ranking, *objective, numbers);
    numbers.reserve(2 * (numbers.size() + objective->charges().size()));
    for (const Charge& charge : objective->charges()) {
      numbers.push_back(charge.lit.index());
      numbers.push_back(charge.penalty);
      co_await Spend(meter, 1);
    }
    for (const auto clause : objective->soft_clauses()) {
      hasher.AddList(clause);
      co_await Spend(meter, 4 + clause.size());
    }
  }
  if (const auto* goal = std::get_if<Minimality>(&selection)) {
    numbers.push_back(goal->maximal ? 1 : 0);
    numbers.push_back(goal->max_size.value_or(-1));
    co_await HashList<Var>(goal->over, hasher, meter);
    co_await HashList<Var>(goal->given, hasher, meter);
    co_await HashList<Lit>(goal->containing, hasher, meter);
  } else if (const auto* sampling = std::get_if<Sampling>(&selection)) {
    numbers.push_back(sampling->seed);
    if (sampling->distinct) numbers.push_back(1);
    if (sampling->weighting) {
      std::vector<uint64_t> weights;
      weights.reserve(6 * sampling->weighting->size());
      for (const VariableWeights& of_variable : *sampling->weighting) {
        AddNumbers(of_variable, weights);
        co_await Spend(meter, 3);
      }
      co_await HashList<uint64_t>(weights, hasher, meter);
    }
  }
  co_await HashList<uint64_t>(numbers, hasher, meter);
  co_return std::move(hasher).Finish();
}

Columns PathColumns(const Theory& theory, const Columns& reported, const Objective* objective) {
  if (objective == nullptr) return reported;
  std::vector<Var> vars(reported.vars().begin(), reported.vars().end());
  const Var end = theory.formula.num_vars;
  if (RowsFixCostHelpers(theory, reported)) {
    for (const Charge& charge : objective->charges()) {
      const Var var = charge.lit.var();
      if (var >= theory.encoding->num_vars() && var < end) vars.push_back(var);
    }
  }
  for (size_t i = 0; i < objective->soft_clauses().size(); ++i) vars.push_back(end + i);
  Columns columns(std::move(vars));
  columns.Define(reported.defined().first, reported.defined().second);
  return columns;
}

std::string EncodeCursor(const Position& position, const Digest& binding, const Columns& columns) {
  const char version = position.order == Order::kVersion1 ? 1 : kVersion;
  std::string bytes = version + Prefix(binding, kBindingBytes);
  const auto is_live = [](const GuidingPath& path) { return !path.exhausted(); };
  AppendVarint(std::ranges::count_if(position.paths, is_live), bytes);
  for (const GuidingPath& path : position.paths) {
    if (is_live(path)) AppendPath(path, columns, position.order, bytes);
  }
  if (position.order != Order::kVersion1) {
    AppendFields(position, columns, bytes);
  } else if (!position.engine.empty()) {
    AppendVarint(position.conditioned ? 1 : 0, bytes);
    AppendReplay(position.in_order.value_or(Replay()), bytes);
    bytes += position.engine;
  }
  return absl::WebSafeBase64Escape(bytes + Checksum(bytes));
}

absl::StatusOr<Position> DecodeCursor(std::string_view token, const Digest& binding,
                                      const Columns& columns) {
  if (token == kStartCursor) return Position();
  std::string decoded;
  if (!absl::WebSafeBase64Unescape({token.data(), token.size()}, &decoded) ||
      decoded.size() < 1 + kBindingBytes + kChecksumBytes) {
    return Damaged();
  }
  const std::string_view bytes(decoded.data(), decoded.size() - kChecksumBytes);
  if (!decoded.ends_with(Checksum(bytes))) return Damaged();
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
  return ParsePosition(bytes.substr(1 + kBindingBytes),
                       bytes[0] == 1 ? Order::kVersion1 : Order::kCurrent, columns);
}

absl::StatusOr<Position> ParsePosition(std::string_view bytes, Order order,
                                       const Columns& columns) {
  PositionReader reader(bytes, order, columns);
  Position position{.paths = std::vector<GuidingPath>(reader.TakeNumber(kMostPaths)),
                    .order = order};
  for (GuidingPath& path : position.paths) path = reader.TakePath();
  if (order == Order::kVersion1) position.in_order.emplace();
  if (!reader.at_end() && order == Order::kVersion1) {
    position.conditioned = reader.TakeNumber(1) == 1;
    position.in_order = reader.TakeReplay();
    position.engine = reader.TakeName();
    if (position.engine.empty()) return Damaged();
  } else if (!reader.at_end()) {
    RETURN_IF_ERROR(TakeFields(reader, position));
  }
  if (!reader.sound()) return Damaged();
  return position;
}

}  // namespace modelstream
