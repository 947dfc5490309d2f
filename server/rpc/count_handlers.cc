// Counts: plain, weighted, by variable, and with importance.

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/types/span.h"
#include "server/circuit/importance.h"
#include "server/planner/count.h"
#include "server/planner/keep_circuits.h"
#include "server/rpc/handlers.h"
#include "server/rpc/messages/count_page.h"
#include "server/rpc/messages/read_literal.h"
#include "server/rpc/messages/read_probabilities.h"

namespace modelstream {
namespace {

struct CountQuestion {
  std::shared_ptr<const Subject> subject;
  CountedRows rows;
  Weighting weighting;
};

template <typename Request>
Task<absl::StatusOr<Question>> AskForRows(Backend backend, const Request& request, Meter& meter) {
  if (!request.has_minimal())
    co_return co_await backend.Ask(request.session(), request.query(), meter);
  const v1::EnumerateMinimalRequest& minimal = request.minimal();
  if (!minimal.session().empty() || minimal.has_query() || minimal.has_options()) {
    co_return Invalid("minimal: leave its session, query and options unset");
  }
  const MinimalParts parts{minimal, request.query()};
  co_return co_await backend.Ask(request.session(), parts, meter);
}

// Puts any warnings in the response.
template <typename Request, typename Response>
Task<absl::StatusOr<CountQuestion>> ReadCountQuestion(Backend backend, const Request& request,
                                                      bool weighs, Response& response,
                                                      Meter& meter) {
  if (!weighs && IsSet(request.probabilities())) {
    co_return Invalid("probabilities are for a weighted count; set weighted, or leave them out");
  }
  CO_ASSIGN_OR_RETURN(Question asked, co_await AskForRows(backend, request, meter));
  CountQuestion question{std::move(asked.subject), {std::move(asked.listing.query)}};
  if (auto* minimal = std::get_if<Minimality>(&asked.listing.selection))
    question.rows.minimal = std::move(*minimal);
  if (weighs) {
    const Theory& theory = question.subject->theory();
    const Columns& columns = question.rows.query.columns;
    const QuerySetup setup = backend.SetupOn(meter);
    const std::string_view phase = meter.phase();
    meter.set_phase(kPreparing);
    CO_ASSIGN_OR_RETURN(question.weighting,
                        co_await ReadWeighting(request.probabilities(), theory, columns, setup));
    meter.set_phase(phase);
    WarnOfMissingWeights(theory, columns, question.weighting, asked.warnings);
  }
  response.mutable_warnings()->Add(asked.warnings.begin(), asked.warnings.end());
  co_return question;
}

// The only value of a two-valued variable that has a weight in a minimal row.
std::optional<bool> RaisedValue(const CountedRows& rows) {
  return rows.minimal ? std::optional(!rows.minimal->maximal) : std::nullopt;
}

Weighting WeightsOfRows(const CountQuestion& question) {
  Weighting weighting = question.weighting;
  const std::optional<bool> raised = RaisedValue(question.rows);
  if (!raised) return weighting;
  const std::optional<Encoding>& encoding = question.subject->theory().encoding;
  for (auto& [var, by_value] : weighting) {
    if (!encoding || encoding->two_valued(encoding->owner(var)))
      by_value[*raised ? 0 : 1] = Weight();
  }
  return weighting;
}

std::string Digits(const mpz_class& count) { return count.get_str(); }
std::string Digits(const Real& weight) { return weight.ToString(); }
std::string Digits(const LeadingTerm& weight) { return InShownDigits(weight.limit()); }

// So that a count that has been answered is seldom lost with its server.
Task<> AwaitDisk(const Subject& subject, Meter& meter) {
  constexpr std::chrono::milliseconds kPatience{100};
  return subject.circuits().AwaitArchive(subject.identity().owner, kPatience, meter);
}

template <typename Response>
void WriteWork(Backend backend, const Plan& plan, const Meter& meter, Response& response) {
  backend.call.report().engine = plan.engine;
  Write(plan, *response.mutable_plan());
  response.set_steps(meter.steps());
}

template <typename Number, typename Response>
Task<absl::StatusOr<Totals<Number>>> AddUp(Backend backend, const CountQuestion& question,
                                           ListOfLists<Lit> parts, Response& response,
                                           Meter& meter) {
  const EngineLimits& limits = backend.options.engines;
  Totals<Number> totals(question.rows.query.columns, WeightsOfRows(question), std::move(parts),
                        limits.stream_bytes);
  co_await Spend(meter, question.rows.query.columns.size() + 10 * question.weighting.size());
  const absl::StatusOr<Plan> plan =
      co_await AddUpRows(*question.subject, question.rows, totals, limits, meter);
  CO_RETURN_IF_ERROR(plan.status());
  co_await AwaitDisk(*question.subject, meter);
  WriteWork(backend, *plan, meter, response);
  response.set_has_rows(totals.has_rows());
  co_return totals;
}

template <typename Number>
Handling CountEachVariable(Backend backend, const CountQuestion& question, const CountPage& page,
                           v1::CountByVariableResponse& response, Meter& meter) {
  ListOfLists<Lit> parts;
  for (const CountPage::Entry& entry : page.entries()) parts.Add(page.LiteralsOf(entry));
  const auto totals = co_await AddUp<Number>(backend, question, std::move(parts), response, meter);
  CO_RETURN_IF_ERROR(totals.status());
  response.set_total(Digits(totals->whole()));
  // Many variables have the same count, and its digits take longer to find than it did.
  absl::flat_hash_map<absl::Span<const mp_limb_t>, const std::string*> written;
  const auto fill = [&](size_t entry, v1::VariableCount& count) {
    const Number& part = totals->part(entry);
    if constexpr (std::is_same_v<Number, mpz_class>) {
      const auto limbs =
          absl::MakeSpan(mpz_limbs_read(part.get_mpz_t()), mpz_size(part.get_mpz_t()));
      const auto [first, is_new] = written.try_emplace(limbs, count.mutable_count());
      if (!is_new) return count.set_count(*first->second);
    }
    *count.mutable_count() = Digits(part);
  };
  page.Write(fill, response);
  co_return absl::OkStatus();
}

Handling RateEachVariable(Backend backend, const CountQuestion& question, const CountPage& page,
                          v1::CountByVariableResponse& response, Meter& meter) {
  ListOfLists<Lit> parts;
  std::vector<std::array<Weight, 2>> probabilities;
  for (const CountPage::Entry& entry : page.entries()) {
    const Lit event = page.LiteralsOf(entry)[0];
    const auto weights =
        std::ranges::lower_bound(question.weighting, event.var(), {}, &VariableWeights::var);
    const bool weighed = weights != question.weighting.end() && weights->var == event.var();
    if (!weighed || !AreProbabilities(weights->by_value)) {
      co_return Invalid("importance needs a probability for each reported variable, but ",
                        Mention(question.subject->theory().names, entry.var),
                        weighed ? " has weights that do not add up to 1" : " has none");
    }
    probabilities.push_back(weights->by_value);
    parts.Add({~event});
    parts.Add({event});
  }
  const auto totals =
      co_await AddUp<LeadingTerm>(backend, question, std::move(parts), response, meter);
  CO_RETURN_IF_ERROR(totals.status());
  response.set_total(Digits(totals->whole()));
  const auto fill = [&](size_t entry, v1::VariableCount& count) {
    const std::array by_value = {totals->part(2 * entry), totals->part(2 * entry + 1)};
    count.set_count(Digits(by_value[1]));
    const Importance found =
        ImportanceOf(probabilities[entry], by_value, RaisedValue(question.rows));
    v1::Importance& importance = *count.mutable_importance();
    importance.set_probability(found.probability);
    importance.set_birnbaum(found.birnbaum);
    importance.set_fussell_vesely(found.fussell_vesely);
    importance.set_risk_achievement_worth(found.risk_achievement_worth);
    importance.set_risk_reduction_worth(found.risk_reduction_worth);
  };
  page.Write(fill, response);
  co_return absl::OkStatus();
}

}  // namespace

Handling Handle(Backend backend, const v1::CountModelsRequest& request,
                v1::CountModelsResponse& response, Meter& meter) {
  if (request.weighted() && request.has_at_least()) {
    co_return Invalid("at_least is a number of rows, so it does not go with weighted");
  }
  if (request.keep_circuit() && request.has_minimal()) {
    co_return Invalid(
        "keep_circuit is for a circuit of all the rows, so it does not go with minimal");
  }
  CO_ASSIGN_OR_RETURN(
      CountQuestion question,
      co_await ReadCountQuestion(backend, request, request.weighted(), response, meter));
  if (request.keep_circuit()) {
    const auto warnings = co_await KeepCircuits(*question.subject, question.rows.query.columns,
                                                backend.options.engines, meter);
    CO_RETURN_IF_ERROR(warnings.status());
    response.mutable_warnings()->Add(warnings->begin(), warnings->end());
  }
  if (request.weighted()) {
    const auto totals =
        co_await AddUp<Real>(backend, question, ListOfLists<Lit>(), response, meter);
    CO_RETURN_IF_ERROR(totals.status());
    response.set_weight(Digits(totals->whole()));
    co_return absl::OkStatus();
  }
  if (request.has_at_least()) question.rows.enough = request.at_least();
  const auto counted =
      co_await Count(*question.subject, std::move(question.rows), backend.options.engines, meter);
  CO_RETURN_IF_ERROR(counted.status());
  co_await AwaitDisk(*question.subject, meter);
  if (request.has_at_least()) {
    response.set_reached(counted->count >= request.at_least());
  } else {
    response.set_count(Digits(counted->count));
  }
  WriteWork(backend, counted->plan, meter, response);
  co_return CheckFits(response, "report fewer variables");
}

Handling Handle(Backend backend, const v1::CountByVariableRequest& request,
                v1::CountByVariableResponse& response, Meter& meter) {
  const bool weighs = request.weighted() || request.importance();
  CO_ASSIGN_OR_RETURN(const CountQuestion question,
                      co_await ReadCountQuestion(backend, request, weighs, response, meter));
  CO_ASSIGN_OR_RETURN(const CountPage page, CountPage::Of(request, question.subject->theory(),
                                                          question.rows.query.columns));
  co_await Spend(meter, question.rows.query.columns.size() + page.entries().size());
  const auto answer = request.importance() ? RateEachVariable
                      : weighs             ? CountEachVariable<Real>
                                           : CountEachVariable<mpz_class>;
  const absl::Status status = co_await answer(backend, question, page, response, meter);
  CO_RETURN_IF_ERROR(status);
  co_return CheckFits(response, "report fewer variables");
}

}  // namespace modelstream
