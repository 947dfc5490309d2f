#include "server/enumerate/minimal/from_ranking.h"

#include <optional>
#include <set>
#include <utility>

#include "server/enumerate/feed.h"
#include "server/enumerate/minimal/minimizer.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

class MinimalityFilter {
 public:
  // `wanted` is the problem's formula with the goal's greatest size.
  MinimalityFilter(Problem problem, const Minimality& goal, const RankedSearch& search,
                   Formula wanted)
      : problem_(problem),
        goal_(goal),
        search_(search),
        wanted_(std::move(wanted)),
        minimizer_(goal, problem.meter),
        row_(problem.columns.size()) {}

  Task<absl::Status> Run(Remainder& left) {
    co_await minimizer_.Load(problem_.formula);
    if (left.penalty > 0) {
      Remainder cheaper;
      const absl::Status learned = co_await Finish(cheaper, *left.penalty - 1, /*sends=*/false);
      CO_RETURN_IF_ERROR(learned);
    }
    co_return co_await Finish(left, UINT64_MAX, /*sends=*/true);
  }

 private:
  Task<absl::Status> Finish(Remainder& left, Penalty ceiling, bool sends) {
    for (;;) {
      const absl::StatusOr<bool> ended = co_await Search(left, ceiling, sends);
      if (!ended.ok() || *ended) co_return ended.status();
    }
  }

  // False if it stopped to start again.
  Task<absl::StatusOr<bool>> Search(Remainder& left, Penalty ceiling, bool sends) {
    constexpr int64_t kBytesPerLiteral = 64;  // here and in each of the search's solvers
    Meter& meter = problem_.meter;
    int64_t last_row_at = meter.steps();
    const Formula formula = co_await Simplify(wanted_, goal_.containing, meter);
    Tracker inner(left);
    Feed feed(problem_, formula, problem_.columns);
    RowSink& ranked = feed.problem().rows;
    ranked.Restrict({left.penalty.value_or(0), ceiling}, /*first_only=*/false);
    feed.Start(RankBySearch(feed.problem(), search_, inner));
    for (std::optional<int64_t> credit; !credit || *credit > 0;) {
      if (kBytesPerLiteral * wanted_.size() > problem_.max_bytes) {
        co_return OutOfMemory("the record of minimal models found", problem_.max_bytes);
      }
      ranked.LowerCeiling(problem_.rows.window().ceiling);
      const absl::StatusOr<bool> found = co_await feed.Next(row_);
      CO_RETURN_IF_ERROR(found.status());
      if (!*found || feed.penalty() > problem_.rows.window().ceiling) co_return true;
      problem_.rows.SetPenalty(feed.penalty());
      const bool minimal = co_await Test(feed.penalty());
      const int64_t spent = meter.steps() - std::exchange(last_row_at, meter.steps());
      credit = credit ? *credit - (minimal ? 0 : spent) : spent;
      co_await meter.Checkpoint();
      if (minimal && sends) problem_.rows.Add(row_);
      left = inner.Now();
      co_await meter.Checkpoint();
    }
    co_return false;
  }

  // Whether the row is minimal. Either way, a later search has nothing above it.
  Task<bool> Test(Penalty penalty) {
    std::vector<Lit> values;
    values.reserve(problem_.columns.size());
    for (const Var var : problem_.columns.vars())
      values.emplace_back(var, row_[problem_.columns.of(var)]);
    co_await minimizer_.Find(values);
    const bool minimal = minimizer_.Has(values);
    std::vector<Lit> escape = minimizer_.Escape();
    // One of the same cost may be still to come.
    const bool is_done = minimal || minimizer_.PenaltyUnder(search_.charges) < penalty;
    if (!met_.insert({escape, is_done}).second) co_return minimal;
    if (!is_done) {
      const Lit same(wanted_.num_vars++, true);
      for (const Lit lit : minimizer_.Lowered()) wanted_.clauses.Add({lit, ~same});
      escape.push_back(same);
    }
    wanted_.AddClause(escape);
    co_return minimal;
  }

  const Problem problem_;
  const Minimality& goal_;
  const RankedSearch& search_;
  Formula wanted_;
  Minimizer minimizer_;
  Row row_;
  std::set<std::pair<std::vector<Lit>, bool>> met_;
};

}  // namespace

Task<absl::Status> KeepMinimalOfRanking(Problem problem, const Minimality& goal,
                                        RankedSearch search, Tracker& tracker) {
  absl::StatusOr<Formula> wanted = co_await WithSizeBound(problem, goal);
  CO_RETURN_IF_ERROR(wanted.status());
  MinimalityFilter filter(problem, goal, search, *std::move(wanted));
  co_return co_await filter.Run(tracker.stored());
}

}  // namespace modelstream
