#include "server/planner/listing.h"

#include <algorithm>
#include <utility>

#include "server/enumerate/replaying.h"
#include "server/legacy/compiler.h"
#include "server/planner/plan_all.h"
#include "server/planner/plan_conflicts.h"
#include "server/planner/plan_minimal.h"
#include "server/planner/plan_ranked.h"
#include "server/planner/plan_ranked_minimal.h"
#include "server/theory/status_macros.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// No sampler of version 1 makes a draw in fewer.
constexpr int64_t kLeastStepsPerDraw = 3;

// What a session has kept shortens the planning. The header allows this much regardless, so that it
// is the same in every session. A join tree and the compiler each have the budget for two stages,
// and may each pass it by a turn.
int64_t PlanningAllowance(int64_t size, int64_t circuit_budget) {
  return 40 * size + (circuit_budget == 0 ? 0 : 4 * (circuit_budget + 10'000));
}

void Merge(std::span<const Lit> lits, std::vector<Lit>& sorted) {
  sorted.insert(sorted.end(), lits.begin(), lits.end());
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
}

bool IsNewerThanVersion1(const Selection& selection) {
  if (const auto* sampling = std::get_if<Sampling>(&selection))
    return sampling->distinct || sampling->weighting;
  return std::holds_alternative<Minimality>(selection) && RankingOf(selection) != nullptr;
}

// Whether a stream of this kind can come to stand there. Anyone can write a cursor.
bool CanStandAt(const Position& position, const ListingRequest& request,
                const Objective* objective) {
  if (position.exhausted()) return true;
  const Selection& selection = request.selection;
  if (position.order == Order::kVersion1 && IsNewerThanVersion1(selection)) return false;
  if (std::holds_alternative<Everything>(selection)) {
    return position.engine.empty() && position.remainder == Remainder();
  }
  const bool minimal = std::holds_alternative<Minimality>(selection);
  const bool splits = minimal || objective != nullptr;
  const GuidingPath& part = position.paths[0];
  const auto is_reported = [&](Lit lit) { return request.query.columns.reports(lit.var()); };
  if (position.paths.size() > 1 || part.has_open() || (part.size() > 0 && !splits) ||
      !std::ranges::all_of(part.lits(), is_reported)) {
    return false;
  }
  // A penalty would have a sample pass over its draws for ever.
  if (position.in_order && !splits &&
      (position.order != Order::kVersion1 || position.in_order->penalty > 0)) {
    return false;
  }

  const Remainder& left = position.remainder;
  if (left.replay.rows > 0 && position.engine.empty()) return false;
  if (const auto* sampling = std::get_if<Sampling>(&selection)) {
    const Replay circuit{.checksum = sampling->distinct ? left.replay.checksum : 0};
    return left == Remainder{.draws = left.draws, .replay = circuit};
  }
  if (minimal && objective == nullptr) return !left.penalty && left.draws == 0;
  if (objective == nullptr) return left == Remainder{.replay = left.replay};
  if (!left.penalty) return left == Remainder();
  const std::optional<Window>& window = objective->window();
  return window && window->floor <= *left.penalty && *left.penalty <= window->ceiling &&
         left == Remainder{.penalty = left.penalty, .path = left.path, .replay = left.replay};
}

// Whether only the engine that made the cursor knows which rows it has sent.
bool IsBoundToEngine(const Position& position) {
  return position.order == Order::kVersion1 ? !position.engine.empty()
                                            : position.remainder.replay.rows > 0;
}

// Another engine has another order. And one that has to run again needs a count of the rows sent,
// which the cursor lacks if that engine could once do without.
bool CanKeepOrder(const Position& position, const Offer& offer) {
  if (!position.engine.empty() && position.engine != offer.plan.engine) return false;
  return offer.keeps_order || position.in_order->rows > 0 || position.remainder == Remainder();
}

// Those that the planner is going to ask about, and that take more than a pass to test.
std::span<const Class> ClassesFor(const Selection& selection) {
  static constexpr Class kRankable[] = {Class::kWidthTwoAffine};
  if (std::holds_alternative<Everything>(selection)) return kTractableClasses;
  if (std::holds_alternative<Minimality>(selection)) return kPropagationClasses;
  if (std::holds_alternative<Ranking>(selection)) return kRankable;
  return {};
}

}  // namespace

Proposal PlanListing(Situation& situation, const Selection& selection, const Objective* objective) {
  ListOfLists<Lit> soft_clauses;
  if (objective != nullptr) soft_clauses = objective->soft_clauses();
  co_await situation.Prepare(std::move(soft_clauses));
  co_await situation.classes().Anticipate(ClassesFor(selection));
  if (const auto* goal = std::get_if<Minimality>(&selection)) {
    if (objective == nullptr) co_return co_await PlanMinimal(situation, *goal);
    co_return co_await PlanRankedMinimal(situation, *goal, *objective);
  }
  if (objective != nullptr) co_return co_await PlanRanked(situation, *objective);
  if (const auto* goal = std::get_if<Sampling>(&selection))
    co_return co_await PlanSampling(situation, *goal);
  if (const auto* goal = std::get_if<Exclusions>(&selection))
    co_return co_await PlanExclusions(situation, *goal);
  if (const auto* goal = std::get_if<Conflicts>(&selection))
    co_return co_await PlanConflicts(situation, *goal);
  co_return co_await PlanAll(situation, std::get<Everything>(selection));
}

Listing::Listing(std::shared_ptr<const Subject> subject, ListingRequest request,
                 const EngineLimits& limits)
    : subject_(std::move(subject)),
      request_(std::move(request)),
      limits_(limits),
      rows_(row_width(), meter_),
      task_(Run()) {
  meter_.Charge(request_.setup_steps);
}

bool Listing::has_cubes() const {
  const auto* everything = std::get_if<Everything>(&request_.selection);
  return everything ? everything->cubes : std::holds_alternative<Exclusions>(request_.selection);
}

Column Listing::row_width() const {
  const Column columns = request_.query.columns.size();
  return has_cubes() ? 2 * CubeHalf(columns) : columns.value();
}

absl::Status Listing::Advance(int64_t steps, size_t max_rows) {
  RETURN_IF_ERROR(error_);
  if (plan_ && rows_.room() == 0) {
    rows_.Open(std::min<uint64_t>(request_.limit.value_or(INT64_MAX) - taken_, max_rows));
  }
  meter_.BeginTurn(steps);
  if (task_.Resume()) {
    error_ = task_.Take();
    done_ = error_.ok();
  } else {
    error_ = CheckCatchingUp();
  }
  return error_;
}

// Any other replay ends with its query's rows at the latest, but a sample has no end.
absl::Status Listing::CheckCatchingUp() const {
  if (!rows_.catching_up() || !std::holds_alternative<Sampling>(request_.selection)) {
    return absl::OkStatus();
  }
  const uint64_t draws = position_.in_order->rows;
  if (std::cmp_less_equal(draws, limits_.compile_steps / kLeastStepsPerDraw) &&
      meter_.steps() - planning_steps_ <= limits_.compile_steps) {
    return absl::OkStatus();
  }
  return Decline("the cursor cannot be honoured: it is from an earlier release, whose ", draws,
                 " draws would have to be made again, and that takes more than ",
                 limits_.compile_steps, " steps (--max-compile-steps); draw with another seed");
}

RowBatch Listing::Take() {
  if (waiting() == 0) return {};
  RowBatch batch = rows_.Take();
  taken_ += batch.count;
  if (reruns_) tally_ = rows_.Tally();
  return batch;
}

bool Listing::complete() const {
  return done_ || std::ranges::all_of(position_.paths, &GuidingPath::exhausted);
}

const Likelihood* Listing::likelihood() const {
  const Ranking* ranking = RankingOf(request_.selection);
  return ranking != nullptr && ranking->likelihood ? &*ranking->likelihood : nullptr;
}

int64_t Listing::CostOf(Penalty penalty) const {
  const int64_t cost = objective()->CostOf(penalty);
  return likelihood() != nullptr ? likelihood()->Reported(cost) : cost;
}

std::string Listing::Cursor() const {
  if (!cursor_read_) return UnmovedCursor(request_.cursor);
  return EncodeCursor(Now(), binding_, path_columns_);
}

Position Listing::Now() const {
  if (complete()) return {.paths = {}, .order = position_.order};
  Position now = position_;
  if (lists_all() || !plan_ || (position_.in_order && taken_ == 0)) return now;
  if (now.in_order) now.in_order = tally_;
  if (position_.order != Order::kVersion1) {
    now.remainder = tracker_.Now();
    if (std::holds_alternative<Sampling>(request_.selection)) now.remainder.draws += taken_;
    if (objective_ && taken_ > 0 && (position_.rows_sent || !position_.remainder.penalty)) {
      now.rows_sent = position_.rows_sent.value_or(0) + taken_;
    }
  }
  if (taken_ > 0 || IsBoundToEngine(now)) {
    now.engine = plan_->engine;
    now.conditioned = conditioned_;
  }
  return now;
}

Task<absl::Status> Listing::ReadCursor() {
  binding_ = co_await BindingOf(subject_->digest(), request_.query, request_.selection, objective(),
                                meter_);
  path_columns_ = PathColumns(theory(), request_.query.columns, objective());
  co_await Spend(meter_, path_columns_.size() + request_.cursor.size());
  cursor_read_ = true;
  if (request_.cursor.empty()) co_return absl::OkStatus();
  CO_ASSIGN_OR_RETURN(Position position, DecodeCursor(request_.cursor, binding_, path_columns_));
  if (!CanStandAt(position, request_, objective())) {
    co_return absl::InvalidArgumentError(
        "the cursor is not one that this kind of stream gives out");
  }
  const std::string& named = request_.query.engine;
  if (IsBoundToEngine(position) && !named.empty() && named != position.engine) {
    co_return Decline(
        "the cursor can only be resumed by the engine that made it; let the planner choose");
  }
  // The paths of all rows mean the same in every version.
  position_ = lists_all() || position.exhausted() ? Position{.paths = std::move(position.paths)}
                                                  : std::move(position);
  tracker_ = Tracker(position_.remainder);
  co_return absl::OkStatus();
}

// A part of a ranking is the ranking under more assumptions. A part of the minimal models is a
// filter, as they must stay minimal in the whole theory.
void Listing::ConfineToPart(Query& query) {
  if (lists_all() || position_.exhausted()) return;
  auto* minimality = std::get_if<Minimality>(&request_.selection);
  Merge(position_.paths[0].lits(), minimality ? minimality->containing : query.assumptions);
}

// The engine that made the cursor is tried first, with the same circuit: it goes straight to the
// place, and was worth its preparation. But `search` runs only if nothing better applies.
Proposal Listing::Propose(std::optional<Situation>& situation, Query query) {
  const auto prepare = [&] {
    situation.emplace(*subject_, query, limits_, meter_);
    situation->order = position_.order;
    situation->rows_wanted = position_.exhausted() ? 0 : request_.limit;
    situation->most_patience = request_.patience;
    situation->in_order = position_.in_order.has_value();
    situation->remainder = position_.remainder;
  };
  const std::string& earlier = position_.engine;
  const bool bound = IsBoundToEngine(position_);
  const bool advised = !earlier.empty() && (query.engine.empty() || query.engine == earlier) &&
                       (earlier != "search" || position_.in_order);
  if (bound || advised) {
    prepare();
    situation->resumed_engine = earlier;
    situation->conditioned = position_.conditioned;
    absl::StatusOr<Offer> offer = co_await PlanListing(*situation, request_.selection, objective());
    if (offer.ok() || bound) co_return offer;
  }
  prepare();
  co_return co_await PlanListing(*situation, request_.selection, objective());
}

// The most rows that the engine makes without sending them, if the cursor tells.
std::optional<double> Listing::RowsMadeAgain(const Offer& offer) const {
  const uint64_t counted =
      position_.remainder.replay.rows + (reruns_ ? position_.in_order->rows : 0);
  const bool has_begun = counted > 0 || position_.remainder.penalty;
  if (offer.remakes == Offer::Remakes::kNothing || !has_begun) return counted;
  if (!position_.rows_sent) return std::nullopt;
  if (offer.remakes == Offer::Remakes::kEarlierRows) return *position_.rows_sent;
  if (!request_.limit) return std::nullopt;
  return 1.0 * *position_.rows_sent + *request_.limit;
}

void Listing::Announce(const Situation& situation, const Offer& offer) {
  conditioned_ = situation.conditioned.value_or(false);
  planning_steps_ = meter_.steps();
  plan_ = offer.plan;
  const std::optional<double> made_again = RowsMadeAgain(offer);
  if (made_again != 0) plan_->reason += "; the rows before the cursor may be made again first";
  if (!offer.delay || !made_again) return;

  double delay = 2 * rows_.row_bytes() + 2;
  if (lists_all()) {
    for (const GuidingPath& path : position_.paths) delay += offer.delay(path.size());
  } else {
    delay += offer.delay(position_.remainder.path.size()) * (reruns_ ? 2 : 1);
  }
  const int64_t size = theory().formula.size() + situation.formula().size() + path_columns_.size();
  const int64_t allowance = PlanningAllowance(size, offer.circuit_budget);
  const int64_t planning =
      std::max(planning_steps_ + situation.spared_steps, request_.setup_steps + allowance);
  const double bound = planning + request_.spared_steps + offer.once + (*made_again + 1) * delay;
  if (bound < 9e18) plan_->delay_bound = static_cast<int64_t>(bound);
}

// Keeps the rows that the query wants and the tracker leaves, from this penalty on.
void Listing::RestrictRows(Penalty floor) {
  const Ranking* ranking = RankingOf(request_.selection);
  const bool optimal_only = ranking != nullptr && ranking->optimal_only;
  Window window = objective_ ? *objective_->window() : Window();
  window.floor = std::max(window.floor, floor);
  const std::optional<Penalty> best = tracker_.stored().penalty;
  if (optimal_only && best && *best < window.tied_from) window.ceiling = *best;
  floor_ = floor;
  rows_.SetPenalty(0);
  rows_.Restrict(window, optimal_only);
}

// Runs the engine from its start, and passes over the rows that were sent. If they are not the same
// any more, a cursor that also describes what is left loses only its order.
Task<absl::Status> Listing::FinishInOrder(const Offer& offer, Problem problem) {
  tracker_ = Tracker();
  RestrictRows(position_.in_order->penalty);
  const absl::Status status =
      co_await RunAfter(*position_.in_order, rows_, offer.finish(problem, tracker_));
  if (status != OffCourse() || position_.order == Order::kVersion1) co_return status;

  rows_.EndTally();
  reruns_ = false;
  position_.in_order.reset();
  tracker_ = Tracker(position_.remainder);
  RestrictRows(position_.remainder.penalty.value_or(0));
  co_await meter_.Checkpoint();
  co_return co_await offer.finish(problem, tracker_);
}

Task<absl::Status> Listing::Run() {
  objective_ = co_await ObjectiveOf(theory(), request_.query.columns, request_.selection, meter_);
  const absl::Status read = co_await ReadCursor();
  CO_RETURN_IF_ERROR(read);
  Query query = request_.query;
  ConfineToPart(query);

  std::optional<Situation> situation;
  const absl::StatusOr<Offer> offer = co_await Propose(situation, std::move(query));
  CO_RETURN_IF_ERROR(offer.status());
  if (position_.remainder.replay.rows > 0 && !offer->replays) co_return OffCourse();
  if (position_.in_order && !CanKeepOrder(position_, *offer)) position_.in_order.reset();
  reruns_ = position_.in_order && (position_.order == Order::kVersion1 || !offer->keeps_order);
  Announce(*situation, *offer);
  if (position_.exhausted() || (objective_ && !objective_->window())) co_return absl::OkStatus();

  RestrictRows(position_.remainder.penalty.value_or(0));
  meter_.set_phase("enumerating");
  co_await Pause();

  Problem problem{situation->formula(), request_.query.columns, rows_, meter_,
                  limits_.stream_bytes, position_.order};
  if (problem.order == Order::kVersion1) problem.new_piece_compiler = legacy::NewPieceCompiler;
  if (reruns_) co_return co_await FinishInOrder(*offer, problem);
  if (!lists_all()) co_return co_await offer->finish(problem, tracker_);
  for (size_t i = position_.paths.size(); i-- > 0;) {
    co_await meter_.Checkpoint();
    const absl::Status status = co_await offer->list(problem, position_.paths[i]);
    CO_RETURN_IF_ERROR(status);
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
