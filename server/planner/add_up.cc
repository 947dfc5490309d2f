#include "server/planner/add_up.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "server/enumerate/minimal/completions.h"
#include "server/planner/circuits.h"
#include "server/planner/listing.h"
#include "server/planner/plan_all.h"
#include "server/planner/plan_minimal.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Where listing is unlikely to win, the compiler has this share against it, and a head start that
// is so many times the usual one for each unit of that.
constexpr int kFavouredShare = 3;
constexpr int64_t kFavouredHeadStarts = 15;
// Listing so many rows is about as fast as a compilation could be.
constexpr uint64_t kFewRows = 10'000;
constexpr size_t kListedBatchBytes = 16 << 10;
constexpr int64_t kListingTurn = 5000;

bool HasBounds(const Ranking& ranking) {
  return ranking.min_cost || ranking.max_cost || ranking.optimal_only;
}

// With neither a circuit nor a space, the rows were listed and are in the sum.
struct FoundRows {
  Plan plan;
  std::shared_ptr<const Circuit> circuit;
  std::optional<AffineSpace> space;
};

class RowAdder {
 public:
  RowAdder(const Subject& subject, CountedRows rows, RowSum& sum, const EngineLimits& limits)
      : subject_(subject),
        query_(std::move(rows.query)),
        minimal_(std::move(rows.minimal)),
        enough_(rows.enough),
        sum_(sum),
        limits_(limits) {
    if (!minimal_) return;
    if (minimal_->ranking && !HasBounds(*minimal_->ranking)) minimal_->ranking.reset();
    compares_reported_ =
        std::ranges::equal(ComparedColumns(*minimal_).vars(), query_.columns.vars());
  }

  Task<absl::StatusOr<Plan>> Run(Meter& meter) {
    const bool compiles = CanCompile();
    const bool lists = !compiles || (query_.engine.empty() && !query_.require_polynomial);
    if (!compiles && query_.require_polynomial && !enough_ && !HornHasOneRow()) {
      co_return Decline(
          "no polynomial bound can be promised: the rows would be counted one by one");
    }
    const bool favoured = FavoursCompiling();
    const int64_t head_start =
        limits_.steps_before_bare_count * (favoured ? kFavouredHeadStarts : 1);
    Race<FoundRows> race;
    if (compiles)
      race.Enter(favoured ? kFavouredShare : 1, 0, [&](Meter& own) { return Keep(Compile(own)); });
    if (lists) race.Enter(1, head_start, [&](Meter& own) { return Keep(List(compiles, own)); });
    meter.set_phase("counting");
    const Budget budget{INT64_MAX, limits_.stream_bytes};
    const std::optional<FoundRows> found = co_await race.Run(budget, meter);
    if (!found) co_return error_.ok() ? OutOfMemory("counting", budget.bytes) : error_;

    if (found->circuit || found->space) sum_.Clear();
    if (found->space) CO_RETURN_IF_ERROR(sum_.AddAffine(*found->space, meter));
    if (found->circuit) {
      std::span<const Lit> filter;
      if (minimal_) filter = minimal_->containing;
      const absl::Status added = co_await sum_.Add(*found->circuit, filter, meter);
      CO_RETURN_IF_ERROR(added);
    }
    co_return found->plan;
  }

 private:
  using Attempt = Task<absl::StatusOr<FoundRows>>;

  bool CanCompile() const {
    const std::string& engine = query_.engine;
    const bool has_circuit = engine == "circuit" || engine == "join-tree";
    if (!minimal_)
      return has_circuit || engine.empty() || (engine == "affine" && sum_.takes_affine());
    const auto is_reported = [&](Lit lit) { return query_.columns.reports(lit.var()); };
    const bool worth_it = engine.empty() && enough_.value_or(UINT64_MAX) > kFewRows;
    return (has_circuit || worth_it) && compares_reported_ && !minimal_->ranking &&
           !query_.require_polynomial && std::ranges::all_of(minimal_->containing, is_reported);
  }

  bool HornHasOneRow() const { return minimal_ && minimal_->given.empty() && compares_reported_; }

  // Hidden variables make each minimal row cost calls to an oracle. Puzzles have finite domains,
  // few rows and no structure.
  bool FavoursCompiling() const {
    const Theory& theory = subject_.theory();
    if (minimal_) return query_.columns.size() < theory.formula.num_vars;
    return !theory.encoding || theory.encoding->num_vars() == theory.network->num_vars();
  }

  // The error of the last attempt to fail is the one that is reported.
  Task<std::optional<FoundRows>> Keep(Attempt attempt) {
    absl::StatusOr<FoundRows> found = co_await std::move(attempt);
    if (found.ok()) co_return *std::move(found);
    error_ = found.status();
    co_return std::nullopt;
  }

  Attempt Compile(Meter& meter) {
    Situation situation(subject_, query_, limits_, meter);
    co_await situation.Prepare();
    if (minimal_) co_return co_await CompileMinimal(situation, *minimal_);
    const bool named = query_.engine == "affine";
    if (named || (query_.engine.empty() && sum_.takes_affine())) {
      co_await situation.classes().Anticipate(Class::kAffine);
      if (situation.classes().Is(Class::kAffine)) co_return co_await Solve(situation);
      if (named)
        co_return Decline("engine affine does not apply: ",
                          situation.classes().Obstacle(Class::kAffine));
    }
    const absl::StatusOr<Offer> offer = co_await PlanCircuit(situation);
    CO_RETURN_IF_ERROR(offer.status());
    co_return FoundRows{offer->plan, offer->circuit};
  }

  // The pass over the circuit applies the filter.
  Attempt CompileMinimal(Situation& situation, Minimality unfiltered) const {
    if (query_.engine.empty()) {
      const Class horn = unfiltered.maximal ? Class::kDualHorn : Class::kHorn;
      if (HornHasOneRow() && situation.classes().Is(horn)) co_return Decline(TheTheoryIs(horn));
      // Naming the engine gives it the whole budget at once.
      situation.resumed_engine = "circuit";
      situation.wants_circuit = true;
    }
    unfiltered.containing.clear();
    const absl::StatusOr<Offer> offer = co_await PlanMinimal(situation, unfiltered);
    CO_RETURN_IF_ERROR(offer.status());
    assert(offer->circuit);
    co_return FoundRows{offer->plan, offer->circuit};
  }

  Attempt Solve(Situation& situation) const {
    auto space =
        co_await SolveEquations(situation.formula().num_vars, situation.classes().equations(),
                                query_.columns, limits_.stream_bytes, situation.meter());
    CO_RETURN_IF_ERROR(space.status());
    FoundRows found{.plan = {"affine", Guarantee::kPolynomial, TheTheoryIs(Class::kAffine)},
                    .space = *std::move(space)};
    if (!found.space) {
      found.circuit =
          std::make_shared<Circuit>(CircuitBuilder(query_.columns.size()).Finish(std::nullopt));
    }
    co_return found;
  }

  Attempt List(bool beside_compiler, Meter& meter) {
    EngineLimits limits = limits_;
    if (beside_compiler) limits.compile_steps = 0;
    ListingRequest request{query_, Everything{.cubes = true}};
    if (minimal_) request.selection = *minimal_;
    if (enough_) request.limit = std::min<uint64_t>(*enough_, INT64_MAX);
    // The caller holds the subject.
    Listing listing({std::shared_ptr<void>(), &subject_}, std::move(request), limits);
    listing.set_waker(meter.waker());
    const size_t batch_rows =
        1 + kListedBatchBytes / (sizeof(Word) + RowBytes(listing.row_width()));
    Holding held(meter);
    while (!listing.finished()) {
      const int64_t before = listing.meter().steps();
      CO_RETURN_IF_ERROR(listing.Advance(kListingTurn, batch_rows));
      meter.Charge(listing.meter().steps() - before);
      held.Set(listing.meter().bytes());
      if (listing.full() || listing.finished()) {
        const RowBatch batch = listing.Take();
        const absl::Status added =
            co_await sum_.AddListed(batch.packed, batch.count, listing.has_cubes(), meter);
        CO_RETURN_IF_ERROR(added);
      }
      const Pause pause = listing.meter().asleep() ? meter.Sleep() : meter.Checkpoint();
      co_await pause;
    }
    co_return FoundRows{ListedPlan(listing.plan().value_or(Plan()), beside_compiler)};
  }

  // A bound on the delay between rows is no bound on the time that all of them take.
  Plan ListedPlan(Plan plan, bool beside_compiler) const {
    plan.delay_bound.reset();
    // The engines that had no budget would only say so.
    if (beside_compiler) plan.reason = plan.reason.substr(0, plan.reason.find("; not "));
    if (enough_ || (plan.guarantee == Guarantee::kPolynomial && HornHasOneRow())) return plan;
    plan.guarantee = Guarantee::kNone;
    plan.reason += ", but each row is counted on its own";
    return plan;
  }

  const Subject& subject_;
  const Query query_;
  std::optional<Minimality> minimal_;
  const std::optional<uint64_t> enough_;
  RowSum& sum_;
  const EngineLimits& limits_;
  bool compares_reported_ = false;
  absl::Status error_;
};

}  // namespace

Task<absl::StatusOr<Plan>> AddUpRows(const Subject& subject, CountedRows rows, RowSum& sum,
                                     const EngineLimits& limits, Meter& meter) {
  std::shared_ptr<const Circuit> circuit;
  if (!rows.minimal) circuit = co_await SessionCircuit(subject, rows.query, limits, meter);
  if (circuit) {
    meter.set_phase("counting");
    const absl::Status added = co_await sum.Add(*circuit, rows.query.assumptions, meter);
    CO_RETURN_IF_ERROR(added);
    Plan plan = CompiledPlan(*circuit);
    plan.engine = "circuit";
    co_return plan;
  }
  RowAdder adder(subject, std::move(rows), sum, limits);
  co_return co_await adder.Run(meter);
}

}  // namespace modelstream
