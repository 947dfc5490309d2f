#include "server/enumerate/ranked/sweeps.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <optional>
#include <utility>

#include "server/enumerate/ranked/ceiling_walk.h"
#include "server/enumerate/ranked/pile.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Ceilings aim to fill this much of a pile.
constexpr double kAim = 0.75;

// How large piles are, and what follows for the delay.
//
// With n rows so far and a pile of c, a sweep visits at most n + c rows. A pile is sent once it is
// a quarter full, which takes a bounded number of sweeps. The rows held back from the pile before
// are spread over all those visits.
class Schedule {
 public:
  Schedule(Column columns, Penalty top, int64_t max_bytes)
      : row_bytes_(Pile::BytesPerRow(columns)),
        // Wide rows are dear to store, and no dearer to pass over.
        usual_ratio_(std::max<size_t>(kLeastRatio, row_bytes_ / 32)),
        largest_(max_bytes / 2 / row_bytes_),
        // To bisect, to gallop, for one cost at either end, and what the sort amounts to.
        sweeps_(std::bit_width(top) + 7 + 2 + 2) {}

  // 0 if the memory allows none that keeps the delay.
  size_t Capacity(size_t rows) const {
    const size_t wanted = std::max({kLeastCapacity, std::min(3 * rows, kRoomyBytes / row_bytes_),
                                    (rows - 1) / usual_ratio_ + 1});
    const size_t capacity = std::min(wanted, largest_);
    return capacity < kLeastCapacity || rows > capacity * greatest_ratio() ? 0 : capacity;
  }

  size_t RowsToHold(size_t rows) const { return (rows + Capacity(rows)) / Share(usual_ratio_); }
  int64_t VisitsPerRow(size_t rows, size_t held) const {
    return sweeps_ * ((rows + Capacity(rows)) / (held + 1) + 1);
  }

  // The most that VisitsPerRow gives in a stream that makes so many rows, and one for each Begin.
  double MostVisits(double rows) const {
    // The rows so far include those held back, which are fewer than half.
    const double ratio = std::ceil((2 * rows + 2) / std::max<size_t>(1, largest_));
    return sweeps_ * (Share(std::clamp<double>(ratio, usual_ratio_, greatest_ratio())) + 2.0);
  }

 private:
  static constexpr size_t kLeastCapacity = 16;
  static constexpr size_t kLeastRatio = 6;
  // Up to this size a pile may hold several times the rows so far, which saves sweeps.
  static constexpr size_t kRoomyBytes = 8 << 20;

  // Of the rows so far to a pile's capacity. It passes the usual one when memory is short.
  size_t greatest_ratio() const { return 32 * usual_ratio_; }

  // A pile that is a quarter full has one row in so many of the next n + c, as c grows by at most 3
  // for each row.
  static size_t Share(size_t ratio) { return 4 * ratio + 8; }

  size_t row_bytes_;
  size_t usual_ratio_;
  size_t largest_;
  int64_t sweeps_;
};

class Sweeper {
 public:
  Sweeper(Problem problem, const PricedCircuit& priced, Penalty top, std::span<const TieStep> way,
          bool& last_of_cost)
      : problem_(problem),
        priced_(priced),
        top_(top),
        way_(way),
        last_of_cost_(last_of_cost),
        schedule_(priced.circuit().num_columns(), top, problem.max_bytes),
        walk_(priced, problem.meter),
        gathered_(priced.circuit().num_columns()),
        sorted_(priced.circuit().num_columns()) {}

  Task<absl::Status> Run() {
    co_await walk_.Prepare();
    sorted_.Reset(1);
    sorted_.Add(0, priced_.cheapest());
    for (;;) {
      const size_t capacity = schedule_.Capacity(rows_so_far_);
      co_await SendAllBut(capacity == 0 ? 0 : schedule_.RowsToHold(rows_so_far_));
      if (exhausted() || capacity == 0) break;
      visits_per_row_ = schedule_.VisitsPerRow(rows_so_far_, sorted_.size() - sent_);
      gathered_.Reset(capacity);
      const Penalty least = floor_;
      const bool fits = co_await Gather();
      if (!fits) {
        co_await SendAllBut(0);
        co_return OutOfMemory("the lists of detours to come", problem_.max_bytes);
      }
      co_await gathered_.Sort(least, ceiling_, [this] {
        problem_.meter.Charge(Pile::kSlice);
        return Pace(1);
      });
      co_await SendAllBut(0);
      std::swap(gathered_, sorted_);
      sent_ = 0;
      Foresee(ceiling_ - least + 1.0);
    }
    co_await SendAllBut(0);
    co_return exhausted() ? absl::OkStatus()
                          : OutOfMemory("the queue of rows to come", problem_.max_bytes);
  }

 private:
  // The greatest surcharge that is wanted. The sink may lower it.
  Penalty Last() const { return std::min(top_, problem_.rows.window().ceiling - priced_.least()); }

  bool exhausted() const { return past_top_ || floor_ > Last(); }

  // Fills a quarter of the pile or more, unless the rows end first. False if the walk does not fit.
  Task<bool> Gather() {
    std::optional<Penalty> too_high;  // a ceiling that is known to fill the pile
    int boldness = 1;
    while (!exhausted() && 4 * gathered_.size() < gathered_.capacity()) {
      const size_t before = gathered_.size();
      // A sweep of one cost may have filled the last pile, and goes on into this one.
      if (walk_.done() || floor_ != ceiling_) {
        ceiling_ =
            floor_ + (too_high ? (*too_high - floor_) / 2 : std::min(reach_, Last() - floor_));
        walk_.Begin(floor_, ceiling_);
      }
      while (!walk_.done() && !gathered_.full()) {
        co_await Pace(walk_.Advance(visits_per_row_ - visits_, gathered_));
        if (walk_.bytes() > problem_.max_bytes) co_return false;
      }
      if (walk_.done()) {
        past_top_ = walk_.gap() > top_ - ceiling_ || ceiling_ == top_;
        floor_ = ceiling_ + walk_.gap();
        reach_ = std::min(reach_ | 1, UINT64_MAX >> boldness) << boldness;
        boldness = std::min(2 * boldness, 63);
      } else if (floor_ != ceiling_) {
        too_high = ceiling_;
        gathered_.Truncate(before);
      }
    }
    co_return true;
  }

  // Guesses the next reach, as if the rows grew exponentially with their cost.
  void Foresee(double span) {
    const double growth = std::log1p(1.0 * sorted_.size() / rows_so_far_);
    rows_so_far_ += sorted_.size();
    const double wanted = std::log1p(kAim * schedule_.Capacity(rows_so_far_) / rows_so_far_);
    if (growth > 0) reach_ = static_cast<Penalty>(std::min(span * wanted / growth, 0x1p63));
  }

  // Counts visits, and sends a row that was held back whenever enough have passed. Await it.
  Pause Pace(int64_t visits) {
    visits_ += visits;
    if (visits_ >= visits_per_row_) {
      visits_ = 0;
      assert(sent_ < sorted_.size() || exhausted());
      if (sent_ < sorted_.size()) SendOne();
    }
    return problem_.meter.Checkpoint();
  }

  Task<> SendAllBut(size_t kept) {
    while (sent_ + kept < sorted_.size()) {
      co_await problem_.meter.Checkpoint();
      SendOne();
      visits_ = 0;
    }
    co_await problem_.meter.Checkpoint();
  }

  void SendOne() {
    constexpr size_t kAhead = 8;
    if (sorted_.penalty(sent_) > Last()) {
      sent_ = sorted_.size();
      return;
    }
    if (sent_ + kAhead < sorted_.size()) __builtin_prefetch(sorted_.row(sent_ + kAhead));
    const Penalty surcharge = sorted_.penalty(sent_);
    const Word* const row = sorted_.row(sent_++);
    problem_.rows.SetPenalty(priced_.least() + surcharge);
    if (!way_.empty() && IsBeforeStart(row)) [[unlikely]] {
      problem_.meter.Charge(1);
      return;
    }
    last_of_cost_ = sent_ < sorted_.size() && sorted_.penalty(sent_) > surcharge;
    problem_.rows.Add(row);
  }

  // Of a row with the sink's penalty. Among ties, the usual branch comes first.
  bool IsBeforeStart(const Word* row) {
    const RowSink& rows = problem_.rows;
    if (rows.penalty() < rows.window().floor) return true;
    if (rows.penalty() == rows.window().floor) {
      const auto fork = std::ranges::find_if(way_, [&](const TieStep& turn) {
        return ((row[turn.column / 64] & BitOf(turn.column)) != 0) != turn.value;
      });
      problem_.meter.Charge(fork - way_.begin());
      if (fork != way_.end() && fork->detour) return true;
    }
    way_ = {};
    return false;
  }

  const Problem problem_;
  const PricedCircuit& priced_;
  const Penalty top_;
  std::span<const TieStep> way_;  // empty once the rows have got there
  bool& last_of_cost_;
  const Schedule schedule_;
  CeilingWalk walk_;

  Pile gathered_;
  Pile sorted_;
  size_t sent_ = 0;         // of `sorted_`
  size_t rows_so_far_ = 1;  // with all of `sorted_`
  int64_t visits_per_row_ = 0;
  int64_t visits_ = 0;  // since the last row was sent

  // All are surcharges over the cheapest row.
  Penalty floor_ = 0;      // every row below it has been gathered
  Penalty ceiling_ = 0;    // of the last sweep
  Penalty reach_ = 0;      // a guess at how far above the floor the next ceiling should be
  bool past_top_ = false;  // and `floor_` may have wrapped around
};

}  // namespace

Task<absl::Status> ListBySweeps(Problem problem, const PricedCircuit& priced, Penalty top,
                                std::span<const TieStep> way, bool& last_of_cost) {
  const Window& window = problem.rows.window();
  if (priced.least() > window.ceiling || priced.least() + top < window.floor) {
    co_return absl::OkStatus();
  }
  Sweeper sweeper(problem, priced, top, way, last_of_cost);
  co_return co_await sweeper.Run();
}

double ListBySweepsDelay(CircuitSize circuit, Penalty top, int64_t max_bytes, double rows) {
  const double visits = Schedule(circuit.columns, top, max_bytes).MostVisits(rows);
  const double visit = std::max<double>(Pile::kSlice, CeilingWalk::StepsPerVisit(circuit));
  // Besides, the walk backs out of the detours that it was in.
  const double backing = (circuit.columns + 1.0) * RowWords(circuit.columns);
  return 4.0 * circuit.size + visits * visit + backing;
}

}  // namespace modelstream
