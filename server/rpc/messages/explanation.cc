#include "server/rpc/messages/explanation.h"

#include <algorithm>
#include <utility>

#include "server/explain/explain.h"
#include "server/explain/wording.h"
#include "server/rpc/messages/messages.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr int kUsualCulprits = 5;
constexpr int kMostCulprits = 1000;

absl::StatusOr<StatedQuery> ReadStated(const v1::Query& query, const Theory& theory,
                                       const ReadLimits& limits) {
  StatedQuery stated{theory};
  ASSIGN_OR_RETURN(stated.conditions, ReadWhere(query.where(), theory, limits));
  LiteralReader reader(theory);
  for (const v1::Literal& literal : query.assumptions()) {
    ASSIGN_OR_RETURN(stated.assumptions.emplace_back(), reader.Resolve(literal));
  }
  return stated;
}

v1::CulpritKind CulpritKindOf(Culprit::Kind kind) {
  switch (kind) {
    case Culprit::Kind::kConstraint:
      return v1::CULPRIT_KIND_CONSTRAINT;
    case Culprit::Kind::kSoftConstraint:
      return v1::CULPRIT_KIND_SOFT_CONSTRAINT;
    case Culprit::Kind::kCondition:
      return v1::CULPRIT_KIND_CONDITION;
    case Culprit::Kind::kAssumption:
      return v1::CULPRIT_KIND_ASSUMPTION;
    case Culprit::Kind::kDomain:
      return v1::CULPRIT_KIND_DOMAIN;
    case Culprit::Kind::kDefinition:
      return v1::CULPRIT_KIND_DEFINITION;
    case Culprit::Kind::kObjective:
      return v1::CULPRIT_KIND_OBJECTIVE;
    case Culprit::Kind::kCostBound:
      break;
  }
  return v1::CULPRIT_KIND_COST_BOUND;
}

void WriteCulprit(const Culprit& culprit, v1::Culprit& out) {
  out.set_kind(CulpritKindOf(culprit.kind));
  out.set_number(culprit.number);
  out.set_name(culprit.name);
  out.set_cause(culprit.cause);
  out.set_after_removal(culprit.after_removal);
}

void WriteDistance(const ClassDistance& distance, v1::ClassDistance& out) {
  out.set_name(std::string(NameOf(distance.which)));
  out.set_member(distance.member);
  out.set_constraint_count(distance.constraint_count);
  for (const Culprit& each : distance.constraints) WriteCulprit(each, *out.add_constraints());
  out.set_other_count(distance.other_count);
  for (const Culprit& each : distance.others) WriteCulprit(each, *out.add_others());
  out.set_removal_suffices(distance.removal_suffices);
  out.set_fewest(distance.fewest);
}

void WriteExplanation(const Explanation& explanation, const Names& names, size_t listed,
                      v1::Explanation& out) {
  out.set_constraint_count(explanation.constraint_count);
  for (const ClassDistance& each : explanation.classes) WriteDistance(each, *out.add_classes());
  for (const auto& [name, value, meaning] : explanation.measures) {
    v1::Measure& measure = *out.add_measures();
    measure.set_name(name);
    if (value) measure.set_value(*value);
    measure.set_meaning(meaning);
  }
  const std::vector<Var>& cover = explanation.horn_if_assumed;
  for (size_t i = 0; i < std::min(listed, cover.size()); ++i) {
    v1::FirstVariables& list = *out.mutable_horn_if_assumed();
    list.set_count(cover.size());
    list.add_numbers(cover[i] + 1);
    list.add_names(std::string(UniqueName(names, cover[i])));
  }
  for (const auto& [kind, plan, obstacles, remedies] : explanation.streams) {
    v1::StreamExplanation& stream = *out.add_streams();
    stream.set_kind(kind);
    if (plan) Write(*plan, *stream.mutable_plan());
    stream.mutable_obstacles()->Add(obstacles.begin(), obstacles.end());
    stream.mutable_remedies()->Add(remedies.begin(), remedies.end());
  }
}

}  // namespace

absl::Status CheckWhy(const v1::GetSessionRequest& request) {
  if (!request.has_why()) return absl::OkStatus();
  if (request.view() != v1::SESSION_VIEW_FULL) return Invalid("why needs SESSION_VIEW_FULL");
  const int limit = request.why().limit();
  if (limit >= 0 && limit <= kMostCulprits) return absl::OkStatus();
  return Invalid("why.limit is ", limit, ", but must be from 0 to ", kMostCulprits);
}

Task<absl::Status> AnswerWhy(const v1::GetSessionRequest& request, const Theory& theory,
                             const Question& asked, const Inspection& inspection,
                             const ServerOptions& options, v1::Explanation& out, Meter& meter) {
  CO_ASSIGN_OR_RETURN(const StatedQuery stated,
                      ReadStated(request.query(), theory, options.reading));
  const size_t listed = request.why().limit() == 0 ? kUsualCulprits : request.why().limit();
  const ExplainLimits limits{listed, options.reading, options.engines};
  const absl::StatusOr<Explanation> explanation =
      co_await Explain(stated, *asked.subject, asked.listing.query, inspection, limits, meter);
  CO_RETURN_IF_ERROR(explanation.status());
  WriteExplanation(*explanation, theory.names, listed, out);
  co_return absl::OkStatus();
}

}  // namespace modelstream
