#include "server/enumerate/ranked/circuit.h"

#include <utility>

#include "server/enumerate/ranked/levels.h"
#include "server/enumerate/ranked/sweeps.h"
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

Task<absl::Status> RankedCircuit::List(Problem problem, RankedCircuit ranked) {
  if (!ranked.circuit_->root()) co_return absl::OkStatus();
  const auto priced = co_await PricedCircuit::Of(*ranked.circuit_, ranked.prices_,
                                                 problem.max_bytes, problem.meter);
  CO_RETURN_IF_ERROR(priced.status());
  const uint64_t top = ranked.top_ - (priced->least() - ranked.prices_.base) / ranked.unit_;
  if (!ranked.by_levels_) co_return co_await ListBySweeps(problem, *priced, top * ranked.unit_);
  co_return co_await ListByLevels(problem, *priced, ranked.unit_, top);
}

}  // namespace modelstream
