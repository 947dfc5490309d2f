#include "server/enumerate/ranked/search.h"

#include <algorithm>
#include <vector>

#include "server/enumerate/all/search.h"
#include "server/enumerate/ranked/bands.h"
#include "server/solving/optimizer.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

constexpr size_t kLeastRounds = 50;
constexpr size_t kRoundsPerCharge = 2;

bool AreSmall(std::span<const Charge> charges) {
  constexpr Penalty kDearestInUnits = 8;
  Scale scale;
  for (const Charge& charge : charges) scale.Add(charge.penalty);
  return scale.dearest() / kDearestInUnits <= scale.unit();
}

Task<absl::Status> ListLevel(Problem problem, const Optimizer& optimizer, Remainder& left) {
  std::vector<Lit> unpaid;
  for (const Charge& charge : optimizer.Remaining()) unpaid.push_back(~charge.lit);
  const std::vector<Lit> model = optimizer.Model();
  const Formula level = co_await Simplify(optimizer.clauses(), unpaid, problem.meter);
  if (left.penalty != problem.rows.penalty()) left = {.penalty = problem.rows.penalty()};
  const SearchOptions options{.hint = model};
  co_return co_await ListBySearch(problem.On(level), left.path, options);
}

}  // namespace

Task<absl::Status> RankBySearch(Problem problem, std::span<const Charge> charges,
                                bool rows_fix_costs, Tracker& tracker) {
  RowSink& rows = problem.rows;
  const bool small = AreSmall(charges);
  Optimizer optimizer(problem.formula, charges, problem.meter);
  co_await optimizer.Load();
  // Large weights can crumble into ever smaller ones, each of which takes a core to move the bound.
  for (size_t rounds = 0; small || rounds < kLeastRounds + kRoundsPerCharge * charges.size();
       ++rounds) {
    if (optimizer.bytes() > problem.max_bytes)
      co_return OutOfMemory("the record of cores", problem.max_bytes);
    const Optimizer::Progress progress = co_await optimizer.Step(rows.window().ceiling);
    if (progress == Optimizer::Progress::kExhausted) co_return absl::OkStatus();
    rows.SetPenalty(std::max(rows.penalty(), optimizer.lower_bound()));
    if (progress == Optimizer::Progress::kWorking) continue;

    if (rows.penalty() >= rows.window().floor) {
      const absl::Status listed = co_await ListLevel(problem, optimizer, tracker.stored());
      CO_RETURN_IF_ERROR(listed);
    }
    if (rows.penalty() == rows.window().ceiling) co_return absl::OkStatus();
    rows.SetPenalty(optimizer.lower_bound() + 1);
    if (!small || !rows_fix_costs) break;
    std::vector<Lit> pays_more;
    for (const Charge& charge : optimizer.Remaining()) pays_more.push_back(charge.lit);
    optimizer.AddClause(pays_more);
  }
  co_return co_await ListBands(problem, optimizer, charges, rows_fix_costs, tracker);
}

}  // namespace modelstream
