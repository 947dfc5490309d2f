#include "server/rpc/messages/read_candidates.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "absl/strings/str_replace.h"
#include "server/rpc/messages/read_literal.h"
#include "server/rpc/messages/read_variables.h"
#include "server/sessions/switches.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// With switches and all else hidden, a theory seldom compiles unless it does so at once. And the
// circuit serves only one set of assumptions.
constexpr int64_t kStepsToCompileRepairs = 10'000'000;

absl::StatusOr<Among> ReadAmong(v1::Candidates among, const v1::Query& query,
                                const Theory& theory) {
  const bool has_soft = OriginsOf(theory).soft.last_number() > 0;
  switch (among) {
    case v1::CANDIDATES_UNSPECIFIED:
      if (!query.assumptions().empty()) return Among::kAssumptions;
      return has_soft ? Among::kSoft : Among::kConstraints;
    case v1::CANDIDATES_ASSUMPTIONS:
      return Among::kAssumptions;
    case v1::CANDIDATES_SOFT:
      if (has_soft) return Among::kSoft;
      return Invalid(
          "the theory has no soft clause, soft constraint or group; ask among its constraints");
    case v1::CANDIDATES_CONSTRAINTS:
      return Among::kConstraints;
    default:
      return Invalid("this release has no such kind of candidates");
  }
}

// As it would be typed.
std::string NameOfAssumption(const v1::Literal& literal) {
  const bool negated = literal.negated() != (literal.number() < 0);
  const std::string variable =
      literal.has_number() ? absl::StrCat(std::abs(int64_t{literal.number()})) : literal.name();
  if (!literal.has_value()) return absl::StrCat(negated ? "-" : "", variable);
  const v1::Value& value = literal.value();
  return absl::StrCat(variable, negated ? "!=" : "=",
                      value.has_symbol() ? value.symbol() : absl::StrCat(value.integer()));
}

// The same, as a request for the minimal models over all the switches.
template <typename Request>
v1::EnumerateMinimalRequest OverSwitches(const Request& request) {
  v1::EnumerateMinimalRequest minimal;
  *minimal.mutable_options() = request.options();
  minimal.mutable_query()->set_engine(request.query().engine());
  minimal.mutable_query()->set_require_polynomial(request.query().require_polynomial());
  return minimal;
}

// The other variables of that theory are no business of a request.
absl::Status CheckIsSwitch(const char* field, Var var, std::span<const Var> switches) {
  if (!switches.empty() && var <= switches.back()) return absl::OkStatus();
  return Invalid(field, ": here it speaks of candidates, and there is no candidate ", var + 1);
}

// The readers of names and numbers take the switches for variables, and count the others with them.
absl::Status InTermsOfCandidates(const absl::Status& status) {
  if (!absl::IsInvalidArgument(status)) return status;
  const absl::string_view message = status.message();
  return Invalid(absl::StrReplaceAll(message.substr(0, message.rfind("; the variables ")),
                                     {{"no variable", "no candidate"},
                                      {"no literal", "no candidate"},
                                      {"this theory has no names", "the candidates have no names"},
                                      {"this theory has none", "the candidates have none"}}));
}

// Leaves only the candidates of a projection. The others hold.
Task<absl::Status> ChooseCandidates(const v1::VariableSet& projection, const Theory& theory,
                                    ListingRequest& listing, Meter& meter) {
  for (const std::string& name : projection.names()) {
    co_await Spend(meter, 1);
    if ((name == "used" || name == "concrete") && !theory.names.Find(name).ok()) {
      co_return Invalid(
          "projection: ", Quoted(name),
          " selects variables, but here the projection selects candidates; give their "
          "numbers, names or patterns, or leave it out");
    }
  }
  absl::StatusOr<std::vector<Var>> chosen = co_await ReadVariables(projection, theory, meter);
  CO_RETURN_IF_ERROR(Within("projection", InTermsOfCandidates(chosen.status())));
  Query& query = listing.query;
  const Columns all = std::exchange(query.columns, Columns(*chosen));
  for (const Var var : *chosen) CO_RETURN_IF_ERROR(CheckIsSwitch("projection", var, all.vars()));
  for (const Var var : all.vars()) {
    if (!query.columns.reports(var)) query.assumptions.emplace_back(var, false);
    co_await Spend(meter, 2);
  }
  std::get<Minimality>(listing.selection).over = *std::move(chosen);
  co_return absl::OkStatus();
}

// `ranked` may be null.
template <typename Request>
Task<absl::StatusOr<Question>> ReadOverSwitches(const Request& request, const v1::CostOrder* ranked,
                                                const Opened& opened, QuerySetup setup) {
  if (ranked != nullptr && !ranked->weights().attribute().empty()) {
    co_return Invalid(
        "weights: an attribute gives the costs of features, but repairs are ranked by the costs of "
        "removing candidates; give weights that name the candidates");
  }
  const v1::EnumerateMinimalRequest minimal = OverSwitches(request);
  const MinimalParts parts{minimal, minimal.query(), ranked};
  absl::StatusOr<Question> question = co_await ReadQuestion(parts, opened, setup);
  CO_RETURN_IF_ERROR(InTermsOfCandidates(question.status()));
  ListingRequest& listing = question->listing;
  const auto& ranking = std::get<Minimality>(listing.selection).ranking;
  if (ranking && ranking->weights) {
    for (const LiteralCost& weight : *ranking->weights) {
      CO_RETURN_IF_ERROR(CheckIsSwitch("weights", weight.lit.var(), listing.query.columns.vars()));
      co_await Spend(setup.meter, 1);
    }
  }
  const v1::Query& query = request.query();
  if (query.has_projection() && !query.projection().all()) {
    const absl::Status chosen = co_await ChooseCandidates(
        query.projection(), opened.subject->theory(), listing, setup.meter);
    CO_RETURN_IF_ERROR(chosen);
  }
  co_return question;
}

}  // namespace

absl::StatusOr<Opened> OpenCandidates(std::shared_ptr<const Session> session,
                                      const v1::Query& query, v1::Candidates among,
                                      const ReadLimits& limits, Meter& meter) {
  ASSIGN_OR_RETURN(const Opened narrowed,
                   OpenSubject(std::move(session), query.where(), limits, meter));
  const Theory& theory = narrowed.subject->theory();
  ASSIGN_OR_RETURN(const Among chosen, ReadAmong(among, query, theory));
  Hasher key;
  key.AddList<char>(
      absl::StrCat("switches ", static_cast<int>(chosen), " ", narrowed.subject->owner()));
  key.AddList<Lit>(narrowed.assumptions);
  LiteralReader reader(theory);
  std::vector<Assumption> assumptions;
  assumptions.reserve(query.assumptions_size());
  for (const v1::Literal& literal : query.assumptions()) {
    const absl::StatusOr<ValueLiteral> resolved = reader.Resolve(literal);
    RETURN_IF_ERROR(Within("assumptions", resolved.status()));
    assumptions.push_back({*resolved, NameOfAssumption(literal)});
    key.AddList<char>(literal.SerializeAsString());
    meter.Charge(kStepsPerRequestItem + literal.name().size());
  }
  ASSIGN_OR_RETURN(
      Opened opened,
      Derive(
          narrowed.session, key,
          [&] { return WithSwitches(theory, chosen, assumptions, narrowed.assumptions, limits); },
          meter));
  opened.renumbered = true;
  opened.spared_steps += narrowed.spared_steps;
  return opened;
}

Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateConflictsRequest& request,
                                            const Opened& opened, QuerySetup setup) {
  CO_ASSIGN_OR_RETURN(Question question,
                      co_await ReadOverSwitches(request, nullptr, opened, setup));
  question.listing.selection = Conflicts();
  co_return question;
}

Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateRepairsRequest& request,
                                            const Opened& opened, QuerySetup setup) {
  const v1::CostOrder* const ranked = request.has_ranked() ? &request.ranked() : nullptr;
  CO_ASSIGN_OR_RETURN(Question question, co_await ReadOverSwitches(request, ranked, opened, setup));
  question.listing.patience = kStepsToCompileRepairs;
  co_return question;
}

}  // namespace modelstream
