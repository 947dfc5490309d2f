#include "server/planner/split.h"

#include <utility>

#include "server/enumerate/all/affine.h"
#include "server/enumerate/split.h"
#include "server/planner/listing.h"
#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::StatusOr<std::vector<std::string>>> Split(const Subject& subject, Query query,
                                                     Selection selection, size_t parts,
                                                     bool in_order, const EngineLimits& limits,
                                                     Meter& meter, std::optional<int64_t> limit) {
  const std::optional<Objective> objective =
      co_await ObjectiveOf(subject.theory(), query.columns, selection, meter);
  const Ranking* ranking = RankingOf(selection);
  const Objective* const costs = objective ? &*objective : nullptr;
  const Digest binding = co_await BindingOf(subject.digest(), query, selection, costs, meter);
  const bool is_everything = std::holds_alternative<Everything>(selection);
  // Each part would stop at its own optimum, which need not be the whole's.
  if (ranking != nullptr && ranking->optimal_only) parts = 1;
  const auto* minimality = std::get_if<Minimality>(&selection);
  if (ranking != nullptr && (!query.engine.empty() || query.require_polynomial)) {
    // Refuse now what the whole would be refused, and not in some of its parts later.
    Situation whole(subject, query, limits, meter);
    const absl::StatusOr<Offer> offer = co_await PlanListing(whole, selection, &*objective);
    CO_RETURN_IF_ERROR(offer.status());
  }
  if (ranking != nullptr) {
    // A ranking has the same rows as the plain listing, whose circuit shows how they are spread.
    if (minimality == nullptr) selection = Everything();
    query.engine.clear();
    query.require_polynomial = false;
  }

  Situation situation(subject, std::move(query), limits, meter);
  situation.wants_circuit = true;
  if (minimality == nullptr) situation.rows_wanted = limit;
  if (minimality != nullptr && ranking == nullptr) {
    // One minimal row can be easy to find in the whole, and hard in a part.
    if (limit && *limit <= 1) situation.rows_wanted = limit;
    situation.in_order = in_order;
  }
  const absl::StatusOr<Offer> offer = co_await PlanListing(situation, selection, nullptr);
  CO_RETURN_IF_ERROR(offer.status());
  const Columns& columns = situation.query().columns;
  absl::StatusOr<std::vector<Position>> positions;
  if (is_everything && offer->circuit) {
    positions = co_await SplitEvenly(*offer->circuit, columns, parts, limits.stream_bytes, meter);
  } else if (is_everything && offer->plan.engine == "affine") {
    positions = co_await SplitAffine(situation.formula().num_vars, situation.classes().equations(),
                                     columns, parts, limits.stream_bytes, meter);
  } else {
    const Columns& cut = offer->split_on ? *offer->split_on : columns;
    positions =
        co_await SplitIntoCubes(situation.formula(), offer->circuit.get(), cut, parts, meter);
  }
  CO_RETURN_IF_ERROR(positions.status());
  std::vector<std::string> cursors;
  for (Position& position : *positions) {
    if (in_order && (ranking != nullptr || minimality != nullptr)) position.in_order.emplace();
    cursors.push_back(EncodeCursor(position, binding, columns));
  }
  co_return cursors;
}

}  // namespace modelstream
