#include "server/enumerate/ranked/sorting.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <optional>
#include <utility>

#include "server/enumerate/ranked/ties.h"
#include "server/enumerate/sorted_rows.h"
#include "server/solving/propagator.h"
#include "server/theory/status_macros.h"
#include "server/work/background.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

constexpr int64_t kStepsPerContendersTurn = 2000;

// An engine with a meter and a sink of its own. Its turns are fixed, so that which of two finishes
// first does not depend on where the stream pauses.
class Contender {
 public:
  Contender(Problem outer, int64_t max_bytes, const Sorting::Engine& engine, Remainder start)
      : outer_(outer.meter),
        rows_(outer.columns.size(), meter_),
        tracker_(std::move(start)),
        task_(engine({outer.formula, outer.columns, rows_, meter_, max_bytes}, tracker_)) {}

  // The rows of one turn.
  RowBatch Work(size_t most_rows, Penalty ceiling) {
    const int64_t before = meter_.steps();
    rows_.LowerCeiling(ceiling);
    rows_.Open(most_rows);
    meter_.BeginTurn(kStepsPerContendersTurn);
    if (task_.Resume()) end_ = task_.Take();
    outer_.Charge(1 + meter_.steps() - before);
    return rows_.Take();
  }

  // How it ended, if it has.
  const std::optional<absl::Status>& end() const { return end_; }
  int64_t steps() const { return meter_.steps(); }
  Penalty penalty() const { return rows_.penalty(); }
  Remainder left() const { return tracker_.Now(); }

 private:
  Meter& outer_;
  Meter meter_;
  RowSink rows_;
  Tracker tracker_;
  Task<absl::Status> task_;
  std::optional<absl::Status> end_;
};

// Gives rows back by penalty, and ties by their words.
class RowHeap {
 public:
  RowHeap(Problem problem, const Columns& priced, const Prices& prices)
      : problem_(problem),
        priced_(priced),
        prices_(prices),
        words_(RowWords(problem.columns.size())),
        row_(priced.size()) {
    if (priced.size() > problem.columns.size()) propagator_.emplace(problem.formula, problem.meter);
  }

  void Add(const RowBatch& batch) {
    const size_t bytes = RowBytes(problem_.columns.size());
    for (size_t i = 0; i < batch.count; ++i) {
      if (entries_.size() == blocks_.size() * kRowsPerBlock) {
        blocks_.emplace_back(kRowsPerBlock * words_);
      }
      Word* const row = blocks_.back().data() + entries_.size() % kRowsPerBlock * words_;
      std::memcpy(row, batch.packed.data() + i * bytes, bytes);
      const Penalty penalty = PriceOf(row);
      if (penalty > problem_.rows.window().ceiling) continue;
      entries_.push_back({penalty, row});
      std::ranges::push_heap(entries_, Later{words_});
    }
  }

  bool empty() const { return entries_.empty(); }
  Penalty least() const { return entries_.front().penalty; }
  // The row stays valid. Add no more after this.
  const Word* Pop() {
    problem_.meter.Charge(4 * std::bit_width(entries_.size()));
    std::ranges::pop_heap(entries_, Later{words_});
    const Word* const row = entries_.back().row;
    entries_.pop_back();
    return row;
  }

  // With room for the entries to double, or for lists of ties.
  int64_t bytes() const { return entries_.size() * (words_ * sizeof(Word) + 3 * sizeof(Entry)); }

 private:
  static constexpr size_t kRowsPerBlock = 64;

  struct Entry {
    Penalty penalty;
    const Word* row;
  };
  struct Later {
    bool operator()(const Entry& a, const Entry& b) const {
      if (a.penalty != b.penalty) return a.penalty > b.penalty;
      return std::lexicographical_compare(b.row, b.row + words, a.row, a.row + words);
    }
    size_t words;
  };

  Penalty PriceOf(const Word* shown) {
    std::copy_n(shown, words_, row_.words().begin());
    if (propagator_) {
      const size_t units = propagator_->assignment().size();
      for (Column column = 0; column < problem_.columns.size(); ++column) {
        propagator_->Assume(Lit(priced_.var(column), row_[column]));
      }
      row_.Set(propagator_->assignment().trail(), priced_);
      propagator_->UndoTo(units);
    }
    Penalty penalty = prices_.base;
    for (size_t i = 0; i < row_.words().size(); ++i) {
      const Word paying = prices_.charged.words()[i] & ~(row_.words()[i] ^ prices_.dear.words()[i]);
      ForEachBit(i, paying, [&](Column column) { penalty += prices_.penalties[column]; });
      problem_.meter.Charge(2 + CountBits(paying));
    }
    return penalty;
  }

  const Problem problem_;
  const Columns& priced_;
  const Prices& prices_;
  const size_t words_;
  std::optional<Propagator> propagator_;
  Row row_;
  std::vector<std::vector<Word>> blocks_;
  std::vector<Entry> entries_;
};

// Sends what a tracker leaves of the rows in a heap.
class HeapSender {
 public:
  HeapSender(Problem problem, RowHeap& heap) : problem_(problem), heap_(heap) {}

  Task<absl::Status> Run(Tracker& tracker) {
    RowSink& rows = problem_.rows;
    const std::optional<Penalty> last = tracker.stored().penalty;
    const Penalty floor = last.value_or(rows.window().floor);
    while (!heap_.empty() && heap_.least() < floor) {
      heap_.Pop();
      co_await problem_.meter.Checkpoint();
    }
    if (last) {
      co_await TakeTies(floor);
      rows.Restrict({floor, rows.window().ceiling}, /*first_only=*/false);
      const RegionRanker rank = [&](std::span<const Lit> region, Tracker& inner) {
        return Tracked(SendRegion(region, floor), inner);
      };
      const absl::StatusOr<bool> more = co_await FinishTies(problem_, tracker, rank);
      if (!more.ok() || !*more) co_return more.status();
    }
    co_return co_await Tracked(SendLevels(), tracker);
  }

 private:
  Task<absl::Status> Tracked(Task<absl::Status> work, Tracker& tracker) {
    sending_.clear();
    return tracker.Track(std::move(work), [this](Remainder& now) {
      if (sending_.empty()) return;
      now = {.penalty = level_, .path = PathAfter(sending_, sent_, problem_.columns)};
    });
  }

  Task<> TakeTies(Penalty level) {
    ties_.clear();
    while (!heap_.empty() && heap_.least() == level) {
      ties_.push_back(heap_.Pop());
      co_await problem_.meter.Checkpoint();
    }
  }

  Task<absl::Status> SendRegion(std::span<const Lit> region, Penalty level) {
    std::vector<const Word*> within;
    for (const Word* const row : ties_) {
      const auto holds = [&](Lit lit) {
        const Column column = problem_.columns.of(lit.var());
        problem_.meter.Charge(1);
        return ((row[column / 64] & BitOf(column)) != 0) == lit.positive();
      };
      if (std::ranges::all_of(region, holds)) within.push_back(row);
      co_await problem_.meter.Checkpoint();
    }
    co_await Send(within, level);
    co_return absl::OkStatus();
  }

  Task<absl::Status> SendLevels() {
    while (!heap_.empty() && heap_.least() <= problem_.rows.window().ceiling) {
      const Penalty level = heap_.least();
      co_await TakeTies(level);
      co_await Send(ties_, level);
    }
    co_return absl::OkStatus();
  }

  Task<> Send(std::vector<const Word*>& rows, Penalty level) {
    sending_.swap(rows);
    level_ = level;
    problem_.rows.SetPenalty(level);
    for (sent_ = 0; sent_ < sending_.size(); ++sent_) {
      co_await problem_.meter.Checkpoint();
      problem_.rows.Add(sending_[sent_]);
    }
  }

  const Problem problem_;
  RowHeap& heap_;
  std::vector<const Word*> ties_;
  std::vector<const Word*> sending_;
  size_t sent_ = 0;
  Penalty level_ = 0;
};

// One turn of the search, whose row, if it finds one, is sent at once.
void Relay(Contender& search, Problem problem, Tracker& tracker) {
  RowSink& rows = problem.rows;
  const RowBatch batch = search.Work(1, rows.window().ceiling);
  if (batch.count == 0) return rows.SetPenalty(search.penalty());
  Row row(problem.columns.size());
  std::memcpy(row.words().data(), batch.packed.data(), batch.packed.size());
  rows.SetPenalty(batch.runs[0].penalty);
  rows.Add(row);
  if (rows.penalty() >= rows.window().floor) tracker.stored() = search.left();
}

// Empty if the search lists all rows first, or if the preparation gives up.
Task<Sorting::Engine> SearchWhilePreparing(Contender& search, const Sorting& sorting,
                                           Problem problem, Tracker& tracker) {
  Background<Sorting::Engine> preparing(sorting.prepare, problem.meter);
  while (search.end() != absl::OkStatus()) {
    co_await problem.meter.Checkpoint();
    if (!search.end() && search.steps() <= preparing.steps()) {
      Relay(search, problem, tracker);
      continue;
    }
    co_await preparing.Work(kStepsPerContendersTurn);
    if (preparing.finished()) break;
  }
  co_return preparing.result() != nullptr ? *preparing.result() : Sorting::Engine();
}

}  // namespace

Task<absl::Status> RankBySorting(Problem problem, Sorting sorting, Tracker& tracker) {
  constexpr size_t kRowsPerTurn = 64;
  const int64_t share = problem.max_bytes / (sorting.unordered && sorting.search ? 2 : 1);
  std::optional<Contender> search;
  std::optional<Contender> gatherer;
  std::optional<RowHeap> heap;
  if (sorting.search) search.emplace(problem, share, sorting.search, tracker.stored());
  if (search && sorting.prepare) {
    const Sorting::Engine better =
        co_await SearchWhilePreparing(*search, sorting, problem, tracker);
    if (better) {
      search.reset();
      if (const std::optional<Penalty> last = tracker.stored().penalty)
        problem.rows.Restrict({*last, problem.rows.window().ceiling}, /*first_only=*/false);
      co_await problem.meter.Checkpoint();
      co_return co_await better(problem, tracker);
    }
    if (search->end() == absl::OkStatus()) co_return absl::OkStatus();
  }
  if (sorting.unordered && sorting.prices) {
    gatherer.emplace(problem, share, sorting.unordered, Remainder());
    heap.emplace(problem, sorting.priced, *sorting.prices);
  }
  const int64_t head_start = search ? search->steps() : 0;
  absl::Status failure;
  while (search || gatherer) {
    co_await problem.meter.Checkpoint();
    if (search && (!gatherer || search->steps() - head_start <= gatherer->steps())) {
      if (!search->end()) Relay(*search, problem, tracker);
      if (!search->end()) continue;
      failure = *search->end();
      if (failure.ok()) break;
      search.reset();
      continue;
    }
    heap->Add(gatherer->Work(kRowsPerTurn, UINT64_MAX));
    const bool fits = heap->bytes() <= share;
    if (fits && !gatherer->end()) continue;
    failure =
        fits ? *gatherer->end() : OutOfMemory("the list of rows to be sorted", problem.max_bytes);
    gatherer.reset();
    if (failure.ok()) {
      search.reset();
      HeapSender sender(problem, *heap);
      co_return co_await sender.Run(tracker);
    }
    heap.reset();
  }
  co_return failure;
}

}  // namespace modelstream
