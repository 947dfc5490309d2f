#include "server/enumerate/all/affine.h"

#include <algorithm>
#include <utility>

#include "server/enumerate/split.h"
#include "server/solving/gauss.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

using Direction = AffineSpace::Direction;

// Brings a space's directions into echelon form in the order of a path. A place is an index into
// the path, and a direction waits at the first place that it moves.
class PathEchelon {
 public:
  PathEchelon(Problem problem, AffineSpace& space, const GuidingPath& path)
      : problem_(problem),
        meter_(problem.meter),
        space_(space),
        path_(path),
        place_of_(problem.columns.size(), kNone),
        entries_(space.directions.size()),
        waiting_(path.size(), kNone),
        free_choices_(problem.columns.size() - space.directions.size()) {}

  // Returns a path that leaves the same rows, and whose literal i is on direction i's own column.
  // The origin agrees with it, and no direction moves the own column of one before it. Nothing if
  // the directions fill in beyond the problem's memory.
  Task<std::optional<GuidingPath>> Run() {
    co_await FindPlaces();
    GuidingPath aligned;
    std::vector<Direction> directions;
    bool has_rows = true;
    for (uint32_t place = 0; place < path_.size() && Fits(); ++place) {
      meter_.Charge(kStepsPerPlace);
      co_await meter_.Checkpoint();
      const Lit lit = path_.lits()[place];
      const Column column = problem_.columns.of(lit.var());
      const bool agrees = space_.origin[column] == lit.positive();
      if (waiting_[place] == kNone) {
        // The earlier literals fix this one, so one of its sides has all their rows.
        if (agrees) continue;
        has_rows = path_.is_open(place);
        break;
      }
      const uint32_t pivot = ChoosePivot(place);
      if (entries_[waiting_[place]].next != kNone) co_await Eliminate(place, pivot);
      directions.push_back({column, std::exchange(space_.directions[pivot].columns, {})});
      chunks_ -= std::exchange(entries_[pivot].places, {}).size();
      if (!agrees) Move(directions.back());
      aligned.Push(lit, path_.is_open(place));
    }
    if (!Fits()) co_return std::nullopt;
    if (!has_rows) {
      aligned.Advance();
      if (!aligned.exhausted()) Move(directions[aligned.size() - 1]);
    }
    num_pivots_ = directions.size();
    for (Direction& direction : space_.directions) {
      if (!direction.columns.empty()) directions.push_back(std::move(direction));
    }
    space_.directions = std::move(directions);
    co_return aligned;
  }

  // How many directions, from the first on, must keep their order.
  size_t num_pivots() const { return num_pivots_; }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;
  static constexpr int64_t kStepsPerPlace = 4;

  struct Entry {
    SparseRow places;       // those that the direction moves
    uint32_t next = kNone;  // that waits at the same place
  };

  Task<> FindPlaces() {
    Row on_path(problem_.columns.size());
    for (uint32_t place = 0; place < path_.size(); ++place) {
      const Column column = problem_.columns.of(path_.lits()[place].var());
      place_of_[column] = place;
      on_path.Set(column, true);
    }
    meter_.Charge(place_of_.size() + path_.size());
    Row moved(path_.size());
    std::vector<uint32_t> words;
    for (uint32_t i = 0; i < entries_.size() && Fits(); ++i) {
      const SparseRow& columns = space_.directions[i].columns;
      for (const Chunk& chunk : columns) {
        const Word bits = chunk.bits & on_path.words()[chunk.word];
        meter_.Charge(1 + CountBits(bits));
        ForEachBit(chunk.word, bits, [&](Column column) {
          const uint32_t place = place_of_[column];
          if (moved.words()[place / 64] == 0) words.push_back(place / 64);
          moved.Set(place, true);
        });
      }
      std::ranges::sort(words);
      for (const uint32_t word : words) {
        entries_[i].places.push_back({std::exchange(moved.words()[word], 0), word});
      }
      meter_.Charge(kStepsPerPlace + words.size() * std::bit_width(words.size()));
      chunks_ += Weight(i);
      words.clear();
      Enqueue(i);
      co_await meter_.Checkpoint();
    }
  }

  void Enqueue(uint32_t i) {
    Entry& entry = entries_[i];
    if (!entry.places.empty()) entry.next = std::exchange(waiting_[First(entry.places)], i);
  }

  size_t Weight(uint32_t i) const {
    return entries_[i].places.size() + space_.directions[i].columns.size();
  }

  // The others get the pivot's own column. If that comes after theirs on the path, they never meet
  // there, so a star of equations takes one round. But a chain needs a light pivot, or else all its
  // directions grow. Only so many choices are free to mind that, which bounds the rounds.
  uint32_t ChoosePivot(uint32_t place) {
    const uint32_t first = waiting_[place];
    if (entries_[first].next == kNone) return first;
    size_t heaviest = SIZE_MAX;
    if (free_choices_ > 0) {
      --free_choices_;
      for (uint32_t i = first; i != kNone; i = entries_[i].next) {
        heaviest = std::min(heaviest, 2 * Weight(i) + 2);
      }
    }
    const auto own_place = [&](uint32_t i) { return place_of_[space_.directions[i].own]; };
    uint32_t best = kNone;
    for (uint32_t i = first; i != kNone; i = entries_[i].next) {
      meter_.Charge(2);
      if (Weight(i) > heaviest) continue;
      if (best == kNone ||
          std::pair(own_place(i), Weight(best)) > std::pair(own_place(best), Weight(i))) {
        best = i;
      }
    }
    return best;
  }

  // Adds the pivot to the others that wait at its place, while they fit.
  Task<> Eliminate(uint32_t place, uint32_t pivot) {
    for (uint32_t next = waiting_[place]; next != kNone;) {
      const uint32_t i = std::exchange(next, entries_[next].next);
      if (i == pivot) continue;
      chunks_ -= Weight(i);
      meter_.Charge(
          2 + AddTo(entries_[pivot].places, entries_[i].places, scratch_) +
          AddTo(space_.directions[pivot].columns, space_.directions[i].columns, scratch_));
      chunks_ += Weight(i);
      Enqueue(i);
      if (!Fits()) co_return;
      co_await meter_.Checkpoint();
    }
  }

  void Move(const Direction& direction) {
    meter_.Charge(direction.columns.size());
    Toggle(direction.columns, space_.origin.words());
  }

  // Once false, it stays so.
  bool Fits() {
    fits_ = fits_ && std::cmp_less_equal(chunks_ * sizeof(Chunk), problem_.max_bytes);
    return fits_;
  }

  const Problem problem_;
  Meter& meter_;
  AffineSpace& space_;
  const GuidingPath& path_;
  std::vector<uint32_t> place_of_;  // by column
  std::vector<Entry> entries_;      // by direction
  std::vector<uint32_t> waiting_;   // by place: the first direction of a list
  size_t free_choices_;
  size_t num_pivots_ = 0;
  size_t chunks_ = 0;
  bool fits_ = true;
  SparseRow scratch_;
};

// The last ones are added most often.
void PutLightestLast(std::span<Direction> directions, Meter& meter) {
  std::ranges::stable_sort(directions, std::greater(),
                           [](const Direction& direction) { return direction.columns.size(); });
  meter.Charge(directions.size() * std::bit_width(directions.size()));
}

// The space and the path are as PathEchelon leaves them.
Task<> ListByGrayCode(Problem problem, const AffineSpace& space, GuidingPath& path) {
  Row row(problem.rows.num_columns());
  std::ranges::copy(space.origin.words(), row.words().begin());
  for (;;) {
    co_await problem.meter.Checkpoint();
    problem.meter.Charge(1 + space.directions.size() - path.size());
    while (path.size() < space.directions.size()) {
      const Column own = space.directions[path.size()].own;
      path.Push(Lit(problem.columns.var(own), row[own]));
    }
    problem.rows.Add(row);
    path.Advance();
    if (path.exhausted()) co_return;
    const SparseRow& direction = space.directions[path.size() - 1].columns;
    problem.meter.Charge(direction.size());
    Toggle(direction, row.words());
  }
}

}  // namespace

Task<absl::Status> ListAffine(Problem problem, const ListOfLists<Lit>& equations,
                              GuidingPath& path) {
  if (path.exhausted()) co_return absl::OkStatus();
  auto solved = co_await SolveEquations(problem.formula.num_vars, equations, problem.columns,
                                        problem.max_bytes, problem.meter);
  CO_RETURN_IF_ERROR(solved.status());
  if (!*solved) {
    path.AdvancePast(0);
    co_return absl::OkStatus();
  }
  AffineSpace& space = **solved;
  size_t num_pivots = 0;
  if (path.size() > 0) {
    PathEchelon echelon(problem, space, path);
    std::optional<GuidingPath> aligned = co_await echelon.Run();
    if (!aligned) co_return OutOfMemory("Gaussian elimination along the cursor", problem.max_bytes);
    path = *std::move(aligned);
    num_pivots = echelon.num_pivots();
  }
  PutLightestLast(std::span(space.directions).subspan(num_pivots), problem.meter);
  if (!path.exhausted()) co_await ListByGrayCode(problem, space, path);
  co_return absl::OkStatus();
}

double ListAffineDelay(Var num_vars, size_t num_equations, size_t path_size) {
  const double vars = num_vars + 1.0;
  const double fresh = SolveEquationsSteps(num_vars, num_equations) + 35 * vars;
  if (path_size == 0) return fresh;
  // A column that is no direction's own makes two rounds at most, and there are no more of those
  // than equations. Besides its own column, a direction starts with only those.
  const double dependent = std::min<double>(num_equations, vars);
  const double most_with_directions = std::min(dependent, vars / 2);
  const double additions = 2 * most_with_directions * (vars - most_with_directions);
  const double places = vars * (20 + 2 * dependent + 32 * std::min(dependent + 1, vars / 64 + 1));
  const double moves = vars * (1 + vars / 64);
  return fresh + additions * (8 + vars / 16) + places + moves;
}

Task<absl::StatusOr<std::vector<Position>>> SplitAffine(Var num_vars,
                                                        const ListOfLists<Lit>& equations,
                                                        const Columns& columns, size_t parts,
                                                        int64_t max_bytes, Meter& meter) {
  // So many tell apart far more runs of rows than there can be parts.
  constexpr size_t kMostColumns = 64;
  auto solved = co_await SolveEquations(num_vars, equations, columns, max_bytes, meter);
  CO_RETURN_IF_ERROR(solved.status());
  if (!*solved) co_return std::vector<Position>(1);
  std::vector<Direction>& directions = (*solved)->directions;
  PutLightestLast(directions, meter);
  // Each assignment of some own columns has the same number of rows.
  CircuitBuilder builder(columns.size());
  builder.Open();
  for (size_t i = 0; i < std::min(directions.size(), kMostColumns); ++i) {
    builder.AddFreeColumn(directions[i].own);
  }
  const Product root = builder.Close();
  const Circuit assignments = std::move(builder).Finish(root);
  co_return co_await SplitEvenly(assignments, columns, parts, max_bytes, meter);
}

}  // namespace modelstream
