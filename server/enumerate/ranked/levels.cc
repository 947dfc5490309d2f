#include "server/enumerate/ranked/levels.h"

#include <algorithm>
#include <bit>
#include <ranges>
#include <utility>
#include <vector>

#include "server/enumerate/block.h"
#include "server/enumerate/ranked/detours.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

constexpr uint32_t kMostEndingRows = 512;
constexpr int64_t kMostStepsForEnding = 16'000;

// Remembers the ways to spend a level from a slot on, as differences to a row. Most rows of a large
// level end in one of a few such ways, and a table gives them in the order that the walk would.
template <size_t kWords>
class Endings {
 public:
  struct Table {
    const Word* rows = nullptr;
    size_t count = 0;
  };

  // Keeps only the first `columns` of each row.
  Endings(const DetourMap<kWords>& map, Column columns, Order order)
      : walk_(map, order),
        blank_(map.priced().circuit().num_columns()),
        kept_(columns),
        entries_(std::bit_ceil(std::min(kMostEntries, kLevelsPerSlot * (map.end() + size_t{1})))) {
    for (Column column = 0; column < columns; ++column) kept_.Set(column, true);
    words_.reserve(kMostWords);
  }

  // The first words of `row`, without the columns that are not kept.
  void Cut(const Row& row, Word* out) const {
    for (size_t i = 0; i < width(); ++i) out[i] = row.words()[i] & kept_.words()[i];
  }
  size_t width() const { return kept_.words().size(); }

  // Tables are paid for from a share of the other work, so a walk without repeats loses little.
  void Earn(int64_t steps) { credit_ = std::min(credit_ + steps, kMostCredit); }
  // Only one is attempted between two rows, which bounds the delay.
  void NoteRow() { may_build_ = true; }

  // Empty if there is none. Valid until the next call.
  Table Find(uint32_t slot, uint64_t level, Meter& meter) {
    Entry& entry = EntryFor(slot, level);
    if (entry.slot != slot || entry.level != level) {
      entry = {slot, static_cast<uint32_t>(level)};
    } else if (entry.count == 0 && !entry.too_long && credit_ > 0 &&
               std::exchange(may_build_, false)) {
      const int64_t steps = Tabulate(slot, level);
      meter.Charge(steps);
      credit_ -= kPriceOfStep * steps;
    }
    return {words_.data() + entry.begin, entry.count};
  }

 private:
  static constexpr size_t kMostEntries = 1 << 14;
  static constexpr size_t kLevelsPerSlot = 8;
  static constexpr size_t kMostWords = 1 << 17;
  static constexpr int64_t kPriceOfStep = 4;
  static constexpr int64_t kMostCredit = 1 << 22;

  struct Entry {
    uint32_t slot = UINT32_MAX;
    uint32_t level = 0;
    uint32_t begin = 0;  // in words_
    uint16_t count = 0;
    bool too_long = false;
  };

  Entry& EntryFor(uint32_t slot, uint64_t level) {
    return entries_[(slot * kLevelsPerSlot + level) & (entries_.size() - 1)];
  }

  // Returns its steps.
  int64_t Tabulate(uint32_t first, uint64_t level) {
    const size_t most_words = std::min(kMostEndingRows * width(), kMostWords / 8);
    int64_t steps = 0;
    if (words_.size() + most_words > kMostWords) {
      credit_ = -kMostCredit;  // so that the next tables last for a while
      words_.clear();
      std::ranges::fill(entries_, Entry());
    }
    const size_t begin = words_.size();
    // The tables of later slots are the tails of this one.
    tails_.clear();
    const auto note_tail = [&](uint32_t slot, uint64_t /*level*/) {
      if (walk_.on_last_leg()) tails_.emplace_back(slot, words_.size());
      return false;
    };
    using Event = typename DetourWalk<kWords>::Event;
    walk_.Begin(first, level, blank_);
    for (Event event = Event::kMoved; event != Event::kDone; event = walk_.Step(note_tail)) {
      steps += walk_.TakeSteps();
      if (steps > kMostStepsForEnding ||
          (event == Event::kRow && words_.size() + width() > begin + most_words)) {
        words_.resize(begin);
        EntryFor(first, level) = {first, static_cast<uint32_t>(level), 0, 0, /*too_long=*/true};
        return steps;
      }
      if (event != Event::kRow) continue;
      words_.resize(words_.size() + width());
      Cut(walk_.row(), &words_[words_.size() - width()]);
      steps += width() / 2;
    }
    // Backwards, so that the first slot keeps its entry if another shares it.
    for (const auto& [slot, tail] : std::views::reverse(tails_)) {
      EntryFor(slot, level) = {slot, static_cast<uint32_t>(level), tail,
                               static_cast<uint16_t>((words_.size() - tail) / width())};
    }
    return steps;
  }

  DetourWalk<kWords> walk_;
  const Row blank_;
  Row kept_;
  std::vector<Entry> entries_;  // a cache with one place for each key
  std::vector<Word> words_;
  std::vector<std::pair<uint32_t, uint32_t>> tails_;
  int64_t credit_ = 0;
  bool may_build_ = false;
};

template <size_t kWords>
class LevelWalker {
 public:
  LevelWalker(Problem problem, const DetourMap<kWords>& map)
      : problem_(problem),
        map_(map),
        walk_(map, problem.order),
        endings_(map, problem.rows.num_columns(), problem.order),
        stem_(endings_.width()) {}

  Task<> List(uint64_t level, std::span<const TieStep> way) {
    co_await problem_.meter.Checkpoint();
    walk_.Begin(map_.root(), level, map_.priced().cheapest());
    for (const TieStep& turn : way) {
      if (!walk_.Take(turn.detour)) break;
    }
    // The row without detours is not the walk's, and has its place as those with some have.
    const bool bare_first = problem_.order == Order::kVersion1;
    if (level == 0 && bare_first) problem_.rows.Add(map_.priced().cheapest());
    do {
      co_await problem_.meter.Checkpoint();
    } while (Continue());
    if (level == 0 && !bare_first) problem_.rows.Add(map_.priced().cheapest());
  }

 private:
  using Event = typename DetourWalk<kWords>::Event;

  // Writes rows until the turn is over. Returns false at the end of the level.
  bool Continue() {
    const auto look_up = [&](uint32_t slot, uint64_t level) {
      table_ = endings_.Find(slot, level, problem_.meter);
      return table_.count > 0;
    };
    do {
      if (table_.count == 0) {
        const Event event = walk_.Step(look_up);
        const int64_t steps = walk_.TakeSteps();
        problem_.meter.Charge(steps);
        endings_.Earn(steps);
        if (event == Event::kDone) return false;
        if (event == Event::kRow) {
          problem_.rows.Add(walk_.row());
          endings_.NoteRow();
        }
      }
      if (table_.count > 0) WriteFromTable();
    } while (!problem_.meter.turn_over());
    return true;
  }

  void WriteFromTable() {
    RowSink& rows = problem_.rows;
    const size_t count = std::min(table_.count, rows.room());
    endings_.Cut(walk_.row(), stem_.data());
    WithFixedWords(stem_.size(), [&](auto fixed) {
      WriteXors<fixed()>(table_.rows, count, stem_.data(), stem_.size(), rows.next(),
                         rows.row_bytes());
    });
    table_ = {table_.rows + count * stem_.size(), table_.count - count};
    endings_.Earn(count);
    endings_.NoteRow();
    rows.Commit(count);
  }

  const Problem problem_;
  const DetourMap<kWords>& map_;
  DetourWalk<kWords> walk_;
  Endings<kWords> endings_;
  typename Endings<kWords>::Table table_;  // the rows that the walk has passed over
  std::vector<Word> stem_;
};

// Lists the levels from `level` up to `last`, which sets of so many words must be wide enough for.
template <size_t kWords>
Task<> ListLevels(Problem problem, const PricedCircuit& priced, Penalty unit, size_t words,
                  uint64_t level, uint64_t last, std::span<const TieStep> way) {
  DetourMap<kWords> map(priced, words);
  co_await map.Build(unit, problem.meter);
  LevelWalker<kWords> walker(problem, map);
  for (; level <= last; ++level) {
    const Penalty penalty = priced.least() + level * unit;
    if (penalty > problem.rows.window().ceiling) break;
    problem.meter.Charge(1);
    if (level > 0 && !SumSets<kWords>::Has(map.sums(map.root()), level)) continue;
    problem.rows.SetPenalty(penalty);
    co_await walker.List(level, penalty == problem.rows.window().floor ? way : way.first(0));
  }
}

}  // namespace

Task<absl::Status> ListByLevels(Problem problem, const PricedCircuit& priced, Penalty unit,
                                uint64_t top, std::span<const TieStep> way) {
  const Window& window = problem.rows.window();
  const Penalty to_floor = window.floor - std::min(window.floor, priced.least());
  uint64_t level = to_floor / unit + (to_floor % unit != 0 ? 1 : 0);
  while (level <= top && priced.least() + level * unit <= window.ceiling) {
    const size_t words = std::bit_ceil(level / 64 + 1);
    const uint64_t last = std::min(top, 64 * words - 1);
    const size_t sets = priced.circuit().child_slots().size() + 2 * priced.circuit().num_columns();
    if (sets * words * sizeof(Word) > static_cast<uint64_t>(problem.max_bytes)) {
      co_return OutOfMemory("the table of reachable costs", problem.max_bytes);
    }
    const auto list = words == 1 ? ListLevels<1> : ListLevels<0>;
    co_await list(problem, priced, unit, words, level, last, way);
    level = last + 1;
  }
  co_return absl::OkStatus();
}

double ListByLevelsDelay(CircuitSize circuit, uint64_t top) {
  const double words = std::bit_ceil(top / 64 + 1);
  const double sums = 64 * words + 8;
  const double columns = circuit.columns + 1.0;
  const double tables = 2 * (circuit.slots + 1.0) * sums * words;
  // Between two rows the walk backs out of its detours and goes down one path of the circuit.
  const double walk = 10 * columns * (sums * words + columns / 32);
  return tables + 2 * walk + kMostStepsForEnding + kMostEndingRows * (1 + columns / 256);
}

}  // namespace modelstream
