#include "server/planner/listing.h"

#include <algorithm>
#include <utility>

#include "server/planner/plan_all.h"
#include "server/planner/plan_minimal.h"
#include "server/planner/plan_ranked.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr size_t kReplayBatchBytes = 64 << 10;

void Merge(std::span<const Lit> lits, std::vector<Lit>& sorted) {
  sorted.insert(sorted.end(), lits.begin(), lits.end());
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
}

}  // namespace

Proposal PlanListing(Situation& situation, const Selection& selection, const Objective* objective) {
  ListOfLists<Lit> soft_clauses;
  if (objective != nullptr) soft_clauses = objective->soft_clauses();
  co_await situation.Prepare(std::move(soft_clauses));
  if (objective != nullptr) co_return co_await PlanRanked(situation, *objective);
  if (const auto* goal = std::get_if<Minimality>(&selection))
    co_return co_await PlanMinimal(situation, *goal);
  if (const auto* goal = std::get_if<Sampling>(&selection))
    co_return co_await PlanSampling(situation, *goal);
  if (const auto* goal = std::get_if<Exclusions>(&selection))
    co_return co_await PlanExclusions(situation, *goal);
  co_return co_await PlanAll(situation, std::get<Everything>(selection));
}

Listing::Listing(std::shared_ptr<const Subject> subject, ListingRequest request,
                 const EngineLimits& limits)
    : subject_(std::move(subject)),
      request_(std::move(request)),
      limits_(limits),
      rows_(row_width(), meter_),
      task_(Run()) {}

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
    const uint64_t wanted = request_.limit.value_or(INT64_MAX) - taken_;
    rows_.Open(catching_up() ? std::min(start_.rows - replay_.rows,
                                        1 + kReplayBatchBytes / (1 + rows_.row_bytes()))
                             : std::min(wanted, max_rows));
  }
  meter_.BeginTurn(steps);
  if (task_.Resume()) {
    error_ = task_.Take();
    done_ = error_.ok();
  }
  if (error_.ok() && plan_ && catching_up()) error_ = CatchUp();
  done_ &= error_.ok();
  return error_;
}

// Passes over rows that the cursor says were sent, and checks that they are those.
absl::Status Listing::CatchUp() {
  if (rows_.room() != 0 && !done_) return absl::OkStatus();
  replay_.Note(rows_.Take(), rows_.row_bytes());
  const bool on_course = replay_.penalty == start_.penalty &&
                         (catching_up() ? !done_ : replay_.checksum == start_.checksum);
  if (on_course) return absl::OkStatus();
  return Decline("the cursor cannot be honoured: engine ", start_.engine,
                 " no longer finds the rows in the order that it did; start again without it");
}

RowBatch Listing::Take() {
  if (waiting() == 0) return {};
  RowBatch batch = rows_.Take();
  taken_ += batch.count;
  if (replays()) {
    position_.replay.engine = plan_->engine;
    position_.replay.conditioned = conditioned_;
    position_.replay.Note(batch, rows_.row_bytes());
  }
  return batch;
}

bool Listing::complete() const {
  return done_ || std::ranges::all_of(position_.paths, &GuidingPath::exhausted);
}

std::string Listing::Cursor() const {
  return EncodeCursor(complete() ? Position{.paths = {}, .order = position_.order} : position_,
                      binding_, request_.query.columns);
}

absl::Status Listing::ReadCursor() {
  binding_ = BindingOf(subject_->digest(), request_.query, request_.selection, objective());
  if (request_.cursor.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(position_, DecodeCursor(request_.cursor, binding_, request_.query.columns));
  if (!replays()) position_.order = Order::kCurrent;
  const std::string& engine = position_.replay.engine;
  const bool is_cube = position_.paths.size() == 1 && !position_.paths[0].has_open();
  const bool splits = objective_ || std::holds_alternative<Minimality>(request_.selection);
  if (!position_.exhausted() &&
      (replays() ? !is_cube || (!splits && position_.paths[0].size() > 0) : !engine.empty())) {
    return absl::InvalidArgumentError("the cursor is not one that this kind of stream gives out");
  }
  if (!engine.empty() && !request_.query.engine.empty() && engine != request_.query.engine) {
    return Decline(
        "the cursor can only be resumed by the engine that made it; let the planner choose");
  }
  if (!position_.exhausted()) start_ = position_.replay;
  replay_.penalty = start_.penalty;
  return absl::OkStatus();
}

// A part of a ranking is the ranking under more assumptions. A part of the minimal models is a
// filter, as they must stay minimal in the whole theory.
void Listing::ConfineToPart(Query& query) {
  if (!replays() || position_.exhausted()) return;
  auto* minimality = std::get_if<Minimality>(&request_.selection);
  Merge(position_.paths[0].lits(), minimality ? minimality->containing : query.assumptions);
}

void Listing::Announce(const Situation& situation, const Offer& offer) {
  conditioned_ = situation.conditioned.value_or(false);
  plan_ = offer.plan;
  if (start_.rows > 0) plan_->reason += "; rows that the cursor has sent may be made again first";
  if (!offer.delay) return;
  double bound = meter_.steps() + 2 * rows_.row_bytes() + 2;
  for (const GuidingPath& path : position_.paths) bound += offer.delay(path.size());
  if (bound < 9e18) plan_->delay_bound = static_cast<int64_t>(bound);
}

Task<absl::Status> Listing::Run() {
  const auto* ranking = std::get_if<Ranking>(&request_.selection);
  if (ranking != nullptr) objective_.emplace(theory(), request_.query.columns, *ranking);
  CO_RETURN_IF_ERROR(ReadCursor());
  Query query = request_.query;
  ConfineToPart(query);

  Situation situation(*subject_, std::move(query), limits_, meter_);
  situation.order = position_.order;
  situation.rows_wanted = position_.exhausted() ? 0 : request_.limit;
  situation.resumed_engine = start_.engine;
  if (!start_.engine.empty()) situation.conditioned = start_.conditioned;
  const absl::StatusOr<Offer> offer =
      co_await PlanListing(situation, request_.selection, objective());
  CO_RETURN_IF_ERROR(offer.status());
  Announce(situation, *offer);
  if (position_.exhausted() || (objective_ && !objective_->window())) co_return absl::OkStatus();

  Window window = objective_ ? *objective_->window() : Window();
  window.floor = std::max(window.floor, start_.penalty);
  rows_.Restrict(window, ranking != nullptr && ranking->optimal_only);
  meter_.set_phase("enumerating");
  co_await Pause();

  const Problem problem{situation.formula(),  request_.query.columns, rows_, meter_,
                        limits_.stream_bytes, position_.order};
  GuidingPath unused;
  for (size_t i = position_.paths.size(); i-- > 0;) {
    co_await meter_.Checkpoint();
    const absl::Status status =
        co_await offer->list(problem, replays() ? unused : position_.paths[i]);
    CO_RETURN_IF_ERROR(status);
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
