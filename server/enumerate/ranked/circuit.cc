#include "server/enumerate/ranked/circuit.h"

#include <cassert>
#include <cmath>
#include <utility>

#include "server/circuit/condition.h"
#include "server/enumerate/ranked/levels.h"
#include "server/enumerate/ranked/sweeps.h"
#include "server/enumerate/ranked/tie_order.h"
#include "server/enumerate/ranked/ties.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Beyond this many units for a column, levels hold too few rows to pay for their tables. Those
// take time for each slot, so a small circuit can afford more.
constexpr uint64_t kDearestSmallCost = 64;
constexpr uint64_t kDearestInSmallCircuit = 128;
constexpr size_t kMostSlotsInSmallCircuit = 20'000;

Scale ScaleOf(const Prices& prices) {
  Scale scale;
  for (const Penalty penalty : prices.penalties) scale.Add(penalty);
  return scale;
}

}  // namespace

RankedCircuit::RankedCircuit(std::shared_ptr<const Circuit> circuit, Prices prices)
    : circuit_(std::move(circuit)), prices_(std::move(prices)) {
  const Scale scale = ScaleOf(prices_);
  unit_ = scale.unit();
  top_ = scale.sum() / unit_;
  const bool small = circuit_->child_slots().size() <= kMostSlotsInSmallCircuit;
  by_levels_ = scale.dearest() / unit_ <= (small ? kDearestInSmallCircuit : kDearestSmallCost);
}

double RankedCircuit::Delay(int64_t max_bytes, double rows) const {
  const CircuitSize size = CircuitSize::Of(*circuit_);
  return PricedCircuit::StepsFor(size) +
         (by_levels_ ? ListByLevelsDelay(size, top_)
                     : ListBySweepsDelay(size, top_ * unit_, max_bytes, rows));
}

double RankedCircuit::DelayOfAny(int64_t most_size, const Prices& prices, int64_t max_bytes,
                                 double earlier_rows) {
  const Scale scale = ScaleOf(prices);
  const uint64_t dearest = scale.dearest() / scale.unit();
  const auto parts = static_cast<size_t>(most_size);
  const CircuitSize size{static_cast<Column>(prices.penalties.size()), most_size, parts, parts};
  const double by_levels =
      dearest > kDearestInSmallCircuit ? 0 : ListByLevelsDelay(size, scale.sum() / scale.unit());
  double by_sweeps = 0;
  if (dearest > kDearestSmallCost) {
    // The sweeps are prepared only once.
    const CircuitSize prepared{size.columns, 0, parts, parts};
    by_sweeps = ListBySweepsDelay(size, scale.sum(), max_bytes, HUGE_VAL) +
                earlier_rows * ListBySweepsDelay(prepared, scale.sum(), max_bytes, earlier_rows);
  }
  return PricedCircuit::StepsFor(size) + std::max(by_levels, by_sweeps);
}

Task<bool> RankedCircuit::Follows(const GuidingPath& path, const Columns& columns,
                                  int64_t max_bytes, Meter& meter) const {
  if (path.size() == 0 || !circuit_->root()) co_return true;
  const auto priced = co_await PricedCircuit::Of(*circuit_, prices_, max_bytes, meter);
  if (!priced.ok()) co_return false;
  const Formula no_formula;
  const ListOfLists<Lit> no_clauses;
  co_return TieOrder(*priced, by_levels_, columns, no_formula, no_clauses).WayTo(path).has_value();
}

double RankedCircuit::DelayPerRegion(int64_t max_bytes) const {
  // Conditioning folds decided nodes into their parents, which repeats their values and children.
  return (circuit_->num_columns() + 2.0) * (Delay(max_bytes, HUGE_VAL) + 100.0 * circuit_->size());
}

// The walks over the whole circuit, and over regions of it.
class RankedCircuit::Walks {
 public:
  Walks(Problem problem, const RankedCircuit& ranked, const Columns& columns,
        const ListOfLists<Lit>& soft_clauses)
      : problem_(problem), ranked_(ranked), columns_(columns), soft_clauses_(soft_clauses) {}

  Task<absl::Status> Finish(const Circuit& circuit, Tracker& tracker) {
    if (!circuit.root()) co_return absl::OkStatus();
    const auto priced =
        co_await PricedCircuit::Of(circuit, ranked_.prices_, problem_.max_bytes, problem_.meter);
    CO_RETURN_IF_ERROR(priced.status());
    TieOrder order(*priced, ranked_.by_levels_, columns_, problem_.formula, soft_clauses_);
    std::optional<std::vector<TieStep>> way = order.WayTo(tracker.stored().path);
    if (!way) {
      const RegionRanker rank = [&](std::span<const Lit> region, Tracker& inner) {
        return FinishRegion(circuit, region, inner);
      };
      const absl::StatusOr<bool> more = co_await FinishTies(problem_, tracker, rank);
      if (!more.ok() || !*more) co_return more.status();
      way.emplace();
    }

    RowSink& rows = problem_.rows;
    bool last_of_cost = false;
    const auto update = [&, before = rows.kept()](Remainder& now) {
      if (rows.kept() == before) return;
      now.penalty = rows.last().penalty;
      now.path = last_of_cost ? GuidingPath::Exhausted()
                              : order.After(rows.last().row, rows.num_columns());
    };
    co_return co_await tracker.Track(Walk(*priced, *way, last_of_cost), update);
  }

 private:
  Task<absl::Status> FinishRegion(const Circuit& circuit, std::span<const Lit> region,
                                  Tracker& tracker) {
    const Circuit part = co_await Condition(circuit, columns_, region, problem_.meter);
    co_return co_await Finish(part, tracker);
  }

  Task<absl::Status> Walk(const PricedCircuit& priced, std::span<const TieStep> way,
                          bool& last_of_cost) const {
    const Penalty unit = ranked_.unit_;
    const uint64_t top = ranked_.top_ - (priced.least() - ranked_.prices_.base) / unit;
    return ranked_.by_levels_ ? ListByLevels(problem_, priced, unit, top, way)
                              : ListBySweeps(problem_, priced, top * unit, way, last_of_cost);
  }

  const Problem problem_;
  const RankedCircuit& ranked_;
  const Columns& columns_;
  const ListOfLists<Lit>& soft_clauses_;
};

Task<absl::Status> RankedCircuit::Finish(Problem problem, RankedCircuit ranked,
                                         const Columns& columns,
                                         const ListOfLists<Lit>& soft_clauses, Tracker& tracker) {
  assert(columns.size() == ranked.circuit_->num_columns());
  Walks walks(problem, ranked, columns, soft_clauses);
  co_return co_await walks.Finish(*ranked.circuit_, tracker);
}

Task<absl::Status> RankedCircuit::List(Problem problem, RankedCircuit ranked) {
  const ListOfLists<Lit> none;
  Tracker unused;
  co_return co_await Finish(problem, std::move(ranked), problem.columns, none, unused);
}

}  // namespace modelstream
