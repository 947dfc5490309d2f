#include "server/planner/keep_circuits.h"

#include <utility>

#include "server/planner/listing.h"
#include "server/planner/plan_all.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr auto kPatienceWithDisk = std::chrono::minutes(1);

// Plans the stream as the planner would. If that gives no circuit, the compiler is insisted on.
Task<absl::Status> KeepForStream(const Subject& subject, Query query, const Selection& selection,
                                 const EngineLimits& limits, Meter& meter) {
  const std::optional<Objective> ranked =
      co_await ObjectiveOf(subject.theory(), query.columns, selection, meter);
  const Objective* const objective = ranked ? &*ranked : nullptr;
  Situation chosen(subject, query, limits, meter);
  absl::StatusOr<Offer> offer = co_await PlanListing(chosen, selection, objective);
  if (offer.ok() && offer->circuit) co_return absl::OkStatus();
  query.engine = "circuit";
  Situation forced(subject, std::move(query), limits, meter);
  offer = co_await PlanListing(forced, selection, objective);
  co_return offer.status();
}

}  // namespace

Task<absl::StatusOr<std::vector<std::string>>> KeepCircuits(const Subject& subject, Columns columns,
                                                            const EngineLimits& limits,
                                                            Meter& meter) {
  const Query query{std::move(columns)};
  Situation situation(subject, query, limits, meter);
  co_await situation.Prepare();
  const absl::StatusOr<Offer> offer = co_await PlanCircuit(situation);
  if (!offer.ok()) co_return Decline("there is no circuit to keep: ", offer.status().message());
  if (!subject.circuits().CanKeep(*offer->circuit)) {
    co_return Decline("the circuit takes ", offer->circuit->bytes(),
                      " bytes, which is too much to keep; raise the server's "
                      "--max-circuit-cache-bytes");
  }

  std::vector<std::pair<const char*, Selection>> streams = {{"listings", Everything()}};
  if (!subject.theory().soft_clauses.empty()) streams.emplace_back("rankings", Ranking());
  std::vector<std::string> warnings;
  for (const auto& stream : streams) {
    const absl::Status status =
        co_await KeepForStream(subject, query, stream.second, limits, meter);
    if (status.ok()) continue;
    if (!absl::IsFailedPrecondition(status)) co_return status;
    warnings.push_back(absl::StrCat("counts and samples have a circuit, but ", stream.first,
                                    " have none: ", status.message()));
  }
  co_await subject.circuits().AwaitArchive(subject.identity().owner, kPatienceWithDisk, meter);
  co_return warnings;
}

}  // namespace modelstream
