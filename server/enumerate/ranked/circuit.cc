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

}  // namespace

RankedCircuit::RankedCircuit(std::shared_ptr<const Circuit> circuit, Prices prices)
    : circuit_(std::move(circuit)), prices_(std::move(prices)) {
  Scale scale;
  for (const Penalty penalty : prices_.penalties) scale.Add(penalty);
  unit_ = scale.unit();
  top_ = scale.sum() / unit_;
  const bool small = circuit_->child_slots().size() <= kMostSlotsInSmallCircuit;
  by_levels_ = scale.dearest() / unit_ <= (small ? kDearestInSmallCircuit : kDearestSmallCost);
}

double RankedCircuit::Delay(int64_t max_bytes, double rows) const {
  return PricedCircuit::StepsFor(*circuit_) +
         (by_levels_ ? ListByLevelsDelay(*circuit_, top_)
                     : ListBySweepsDelay(*circuit_, top_ * unit_, max_bytes, rows));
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
