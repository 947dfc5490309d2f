// The questions that have a single answer.

#include <utility>

#include "server/planner/count.h"
#include "server/planner/find.h"
#include "server/planner/split.h"
#include "server/rpc/handlers.h"
#include "server/rpc/read_literal.h"

namespace modelstream {
namespace {

constexpr int kMostParts = 4096;

template <typename Response>
absl::Status WriteFound(Backend backend, const absl::StatusOr<Found>& found, const Theory& theory,
                        bool has_domains, const Meter& meter, Response& response) {
  RETURN_IF_ERROR(found.status());
  backend.call.report().engine = found->plan.engine;
  Write(found->plan, *response.mutable_plan());
  response.set_steps(meter.steps());
  response.set_satisfiability(found->answer == Answer::kSatisfiable ? v1::SATISFIABILITY_SATISFIABLE
                              : found->answer == Answer::kUnknown
                                  ? v1::SATISFIABILITY_UNKNOWN
                                  : v1::SATISFIABILITY_UNSATISFIABLE);
  response.set_has_domains(has_domains);
  bool named = false;
  for (const Lit lit : found->lits) {
    const Var var = theory.encoding ? theory.encoding->owner(lit.var()) : lit.var();
    if (has_domains) {
      const bool two_valued = theory.encoding->two_valued(var);
      if (!two_valued && !lit.positive()) continue;
      const ValueIndex value =
          two_valued ? lit.positive() : lit.var() - theory.encoding->begin(var);
      WriteValue(DomainOf(theory, var), value, *response.add_values());
    }
    response.add_literals(Lit(var, has_domains || lit.positive()).ToDimacs());
    if (!theory.names.empty()) response.add_names(std::string(theory.names.Of(var)));
    named |= !theory.names.Of(var).empty();
  }
  if (!named || response.ByteSizeLong() > kMostMessageBytes) response.clear_names();
  return CheckFits(response, "report fewer variables, or stream packed rows with a limit of 1");
}

bool HasDomains(const Theory& theory, const Query& query) {
  return AnyHasDomain(theory, VisibleVariables(theory, query.columns.vars()));
}

template <typename Request>
Handling SplitRequest(Backend backend, const Request& request, int parts, bool in_order,
                      v1::SplitQueryResponse& response, Meter& meter) {
  if (!request.options().cursor().empty())
    co_return Invalid("a split takes a whole query; leave out the cursor");
  CO_ASSIGN_OR_RETURN(const auto subject, backend.Open(request.session()));
  CO_ASSIGN_OR_RETURN(ListingRequest listing,
                      ReadRequest(request, subject->theory(), backend.query_limits()));
  const auto cursors =
      co_await Split(*subject, std::move(listing.query), std::move(listing.selection), parts,
                     in_order, backend.options.engines, meter);
  CO_RETURN_IF_ERROR(cursors.status());
  response.mutable_cursors()->Add(cursors->begin(), cursors->end());
  co_return CheckFits(response, "ask for fewer parts");
}

}  // namespace

Handling Handle(Backend backend, const v1::CountModelsRequest& request,
                v1::CountModelsResponse& response, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const auto subject, backend.Open(request.session()));
  CO_ASSIGN_OR_RETURN(Query query, ReadQuery(request.query(), subject->theory()));
  std::optional<uint64_t> at_least;
  if (request.has_at_least()) at_least = request.at_least();
  const auto counted =
      co_await Count(*subject, std::move(query), at_least, backend.options.engines, meter);
  CO_RETURN_IF_ERROR(counted.status());
  if (at_least) {
    response.set_reached(counted->count >= *at_least);
  } else {
    response.set_count(counted->count.get_str());
  }
  backend.call.report().engine = counted->plan.engine;
  Write(counted->plan, *response.mutable_plan());
  response.set_steps(meter.steps());
  co_return CheckFits(response, "report fewer variables");
}

Handling Handle(Backend backend, const v1::FindModelRequest& request,
                v1::FindModelResponse& response, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const auto subject, backend.Open(request.session()));
  CO_ASSIGN_OR_RETURN(const Query query, ReadQuery(request.query(), subject->theory()));
  if (request.max_flips() < 0 || request.max_restarts() < 0)
    co_return Invalid("max_flips and max_restarts cannot be negative");
  GsatOptions gsat{.seed = request.seed()};
  if (request.has_max_flips()) gsat.max_flips = request.max_flips();
  if (request.has_max_restarts()) gsat.max_restarts = request.max_restarts();
  const auto found = co_await FindModel(*subject, query, gsat, backend.options.engines, meter);
  co_return WriteFound(backend, found, subject->theory(), HasDomains(subject->theory(), query),
                       meter, response);
}

Handling Handle(Backend backend, const v1::PropagateRequest& request,
                v1::PropagateResponse& response, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const auto subject, backend.Open(request.session()));
  CO_ASSIGN_OR_RETURN(const Query query, ReadQuery(request.query(), subject->theory()));
  const auto found =
      co_await Propagate(*subject, query, request.backbone(), backend.options.engines, meter);
  co_return WriteFound(backend, found, subject->theory(), HasDomains(subject->theory(), query),
                       meter, response);
}

Handling Handle(Backend backend, const v1::SplitQueryRequest& request,
                v1::SplitQueryResponse& response, Meter& meter) {
  const int parts = request.parts();
  if (parts < 1 || parts > kMostParts) co_return Invalid("parts must be from 1 to ", kMostParts);
  const bool in_order = !request.any_order();
  if (request.has_all())
    co_return co_await SplitRequest(backend, request.all(), parts, in_order, response, meter);
  if (request.has_by_weight())
    co_return co_await SplitRequest(backend, request.by_weight(), parts, in_order, response, meter);
  if (request.has_minimal())
    co_return co_await SplitRequest(backend, request.minimal(), parts, in_order, response, meter);
  co_return Invalid("there is no request to split; set all, by_weight or minimal");
}

}  // namespace modelstream
