// The questions that have a single answer, apart from counts.

#include <algorithm>
#include <utility>

#include "server/planner/find.h"
#include "server/planner/split.h"
#include "server/rpc/handlers.h"
#include "server/rpc/messages/read_literal.h"

namespace modelstream {
namespace {

constexpr int kMostParts = 4096;

// The place in its domain of the value that `lits`, all on this variable's encoding, leave it.
std::optional<uint64_t> PlaceLeft(const Encoding& encoding, Var var, std::span<const Lit> lits) {
  if (!encoding.two_valued(var) && !encoding.binary(var)) {
    const auto chosen = std::ranges::find_if(lits, &Lit::positive);
    if (chosen == lits.end()) return std::nullopt;
    return chosen->var() - encoding.begin(var);
  }
  if (lits.size() < encoding.end(var) - encoding.begin(var)) return std::nullopt;
  uint64_t place = 0;
  for (size_t bit = 0; bit < lits.size(); ++bit) place |= uint64_t{lits[bit].positive()} << bit;
  return place;
}

bool IsZeroOrOne(const Domain* domain) {
  if (domain == nullptr) return true;
  if (domain->symbolic() || domain->size() > 2) return false;
  const Range bits{0, 1};
  return bits.contains(domain->IntegerAt(0)) &&
         bits.contains(domain->IntegerAt(domain->size() - 1));
}

template <typename Response>
absl::Status WriteFound(Backend backend, const absl::StatusOr<Found>& found, const Question& asked,
                        const Meter& meter, Response& response) {
  RETURN_IF_ERROR(found.status());
  backend.call.report().engine = found->plan.engine;
  Write(found->plan, *response.mutable_plan());
  response.set_steps(meter.steps());
  response.set_satisfiability(found->answer == Answer::kSatisfiable ? v1::SATISFIABILITY_SATISFIABLE
                              : found->answer == Answer::kUnknown
                                  ? v1::SATISFIABILITY_UNKNOWN
                                  : v1::SATISFIABILITY_UNSATISFIABLE);
  const Theory& theory = asked.subject->theory();
  const std::vector<Var> reported = VisibleVariables(theory, asked.listing.query.columns.vars());
  const bool has_domains = AnyHasDomain(theory, reported);
  response.set_has_domains(has_domains);
  response.set_only_zero_and_one(has_domains && std::ranges::all_of(reported, [&](Var var) {
                                   return IsZeroOrOne(DomainOf(theory, var));
                                 }));
  const auto owner = [&](Lit lit) {
    return theory.encoding ? theory.encoding->owner(lit.var()) : lit.var();
  };
  bool named = false;
  for (auto next = found->lits.begin(); next != found->lits.end();) {
    const auto first = next;
    const Var var = owner(*first);
    while (next != found->lits.end() && owner(*next) == var) ++next;
    if (has_domains) {
      const std::optional<uint64_t> place = PlaceLeft(*theory.encoding, var, {first, next});
      if (!place) continue;
      WriteValue(DomainOf(theory, var), *place, *response.add_values());
    }
    response.add_literals(Lit(var, has_domains || first->positive()).ToDimacs());
    if (!theory.names.empty()) response.add_names(std::string(theory.names.Of(var)));
    named |= !theory.names.Of(var).empty();
  }
  if (!named || response.ByteSizeLong() > kMostMessageBytes) response.clear_names();
  return CheckFits(response, "report fewer variables, or stream packed rows with a limit of 1");
}

template <typename Request>
Handling SplitRequest(Backend backend, const Request& request, int parts, bool in_order,
                      v1::SplitQueryResponse& response, Meter& meter) {
  if (!request.options().cursor().empty())
    co_return Invalid("a split takes a whole query; leave out the cursor");
  CO_ASSIGN_OR_RETURN(const Question asked,
                      co_await backend.Ask(request.session(), request, meter));
  const auto cursors =
      co_await Split(*asked.subject, asked.listing.query, asked.listing.selection, parts, in_order,
                     backend.options.engines, meter, asked.listing.limit);
  CO_RETURN_IF_ERROR(cursors.status());
  response.mutable_cursors()->Add(cursors->begin(), cursors->end());
  co_return CheckFits(response, "ask for fewer parts");
}

}  // namespace

Handling Handle(Backend backend, const v1::FindModelRequest& request,
                v1::FindModelResponse& response, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const Question asked,
                      co_await backend.Ask(request.session(), request.query(), meter));
  if (request.max_flips() < 0 || request.max_restarts() < 0)
    co_return Invalid("max_flips and max_restarts cannot be negative");
  GsatOptions gsat{.seed = request.seed()};
  if (request.has_max_flips()) gsat.max_flips = request.max_flips();
  if (request.has_max_restarts()) gsat.max_restarts = request.max_restarts();
  const auto found =
      co_await FindModel(*asked.subject, asked.listing.query, gsat, backend.options.engines, meter);
  co_return WriteFound(backend, found, asked, meter, response);
}

Handling Handle(Backend backend, const v1::PropagateRequest& request,
                v1::PropagateResponse& response, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const Question asked,
                      co_await backend.Ask(request.session(), request.query(), meter));
  const auto found = co_await Propagate(*asked.subject, asked.listing.query, request.backbone(),
                                        backend.options.engines, meter);
  co_return WriteFound(backend, found, asked, meter, response);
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
  if (request.has_repairs())
    co_return co_await SplitRequest(backend, request.repairs(), parts, in_order, response, meter);
  co_return Invalid("there is no request to split; set all, by_weight, minimal or repairs");
}

}  // namespace modelstream
