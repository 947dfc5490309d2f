#include "server/rpc/messages/read_query.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "server/formats/weights.h"
#include "server/rpc/messages/cost_bounds.h"
#include "server/rpc/messages/messages.h"
#include "server/rpc/messages/read_attribute.h"
#include "server/rpc/messages/read_literal.h"
#include "server/rpc/messages/read_probabilities.h"
#include "server/rpc/messages/read_variables.h"
#include "server/theory/cost_table.h"
#include "server/theory/status_macros.h"
#include "server/work/sort.h"

namespace modelstream {
namespace {

Task<std::vector<Var>> Booleans(const Theory& theory, std::vector<Var> vars, Meter& meter) {
  co_await Spend(meter, vars.size());
  if (!theory.encoding) co_return vars;
  std::vector<Var> booleans;
  for (const Var var : vars) {
    for (Var boolean = theory.encoding->begin(var); boolean < theory.encoding->end(var);
         ++boolean) {
      booleans.push_back(boolean);
      co_await Spend(meter, 1);
    }
  }
  co_return booleans;
}

Task<absl::StatusOr<std::vector<Var>>> ReadSet(const v1::VariableSet& set, const Opened& opened,
                                               const char* field, Meter& meter) {
  // Without the query's conditions, which make no variable "used".
  const Subject& stated = opened.renumbered ? *opened.subject : opened.session->subject;
  absl::StatusOr<std::vector<Var>> vars = co_await ReadVariables(set, stated.theory(), meter);
  CO_RETURN_IF_ERROR(Within(field, vars.status()));
  co_return co_await Booleans(opened.subject->theory(), *std::move(vars), meter);
}

absl::Status RequireTwoValued(const Theory& theory, std::span<const Var> booleans,
                              const char* advice) {
  for (const Var var : VisibleVariables(theory, theory.encoding ? booleans : booleans.first(0))) {
    if (!theory.encoding->two_valued(var))
      return Invalid(Mention(theory.names, var), " is not two-valued; ", advice);
  }
  return absl::OkStatus();
}

absl::Status RequireBoolean(const Theory& theory, const Query& query, const char* what) {
  if (!AnyHasDomain(theory, VisibleVariables(theory, query.columns.vars())))
    return absl::OkStatus();
  return Invalid(what, " are for Boolean variables only; ask for the rows instead");
}

bool SpeaksOfCosts(const v1::EnumerateByWeightRequest& request) {
  return request.has_weights() || request.has_min_cost() || request.has_max_cost() ||
         !request.min_cost_decimal().empty() || !request.max_cost_decimal().empty() ||
         request.descending() || request.ascending() || request.optimal_only();
}

class RequestReader {
 public:
  RequestReader(const Opened& opened, QuerySetup setup)
      : opened_(opened), theory_(opened.subject->theory()), setup_(setup) {}

  Task<absl::StatusOr<ListingRequest>> Read(const v1::Query& query);
  Task<absl::StatusOr<ListingRequest>> Read(const v1::EnumerateAllRequest& request);
  Task<absl::StatusOr<ListingRequest>> Read(const v1::EnumerateByWeightRequest& request);
  Task<absl::StatusOr<ListingRequest>> Read(const v1::EnumerateMinimalRequest& request);
  Task<absl::StatusOr<ListingRequest>> Read(const MinimalParts& parts);
  Task<absl::StatusOr<ListingRequest>> Read(const v1::SampleModelsRequest& request);
  Task<absl::StatusOr<ListingRequest>> Read(const v1::ProjectRequest& request);

  // The opened one, with what the request turned out to need.
  Task<absl::StatusOr<Opened>> TakeSubject();
  const Warnings& warnings() const { return warnings_; }
  int cost_scale() const { return cost_scale_; }

 private:
  Task<absl::StatusOr<ListingRequest>> ReadCommon(const v1::Query& query,
                                                  const v1::StreamOptions& options);
  Task<absl::StatusOr<Weighting>> ReadCountingWeights(const v1::Probabilities& given,
                                                      const Columns& columns);
  Task<absl::StatusOr<std::vector<LiteralCost>>> ReadCosts(const v1::Weights& weights);
  Task<absl::StatusOr<std::vector<LiteralCost>>> ReadCosts(const v1::Document& file);
  // From a v1::CostOrder, or a request with the same fields.
  template <typename Costs>
  Task<absl::StatusOr<Ranking>> ReadRanking(const Costs& request, const Query& query);
  // Of a minimal row, only the raised values count.
  Task<absl::StatusOr<Ranking>> ReadLikelihood(const v1::Likelihood& request, const Query& query,
                                               const Minimality* minimality);

  const Opened& opened_;
  const Theory& theory_;
  const QuerySetup setup_;
  Meter& meter_ = setup_.meter;
  LiteralReader assumed_{theory_};
  LiteralReader filtered_{theory_};
  LiteralReader priced_{theory_};
  std::vector<LiteralCost> value_weights_;
  int cost_scale_ = 0;
  Warnings warnings_;
};

// Adds to `lits`, and puts them in order.
Task<absl::StatusOr<std::vector<Lit>>> ReadLiterals(
    const google::protobuf::RepeatedPtrField<v1::Literal>& literals, const char* field,
    LiteralReader& reader, std::vector<Lit> lits, Meter& meter) {
  for (const v1::Literal& literal : literals) {
    CO_RETURN_IF_ERROR(Within(field, reader.ReadInto(literal, lits)));
    co_await Spend(meter, kStepsPerRequestItem + literal.name().size());
  }
  co_await Sort(lits, meter);
  lits.erase(std::unique(lits.begin(), lits.end()), lits.end());
  co_return lits;
}

Task<absl::StatusOr<std::vector<LiteralCost>>> RequestReader::ReadCosts(const v1::Document& file) {
  CO_ASSIGN_OR_RETURN(const Source source, co_await setup_.OpenFile(file, "weights"));
  CO_ASSIGN_OR_RETURN(const FileWeights read, co_await ReadWeights(source, theory_, meter_));
  cost_scale_ = read.scale;
  std::vector<LiteralCost> costs;
  costs.reserve(read.costs.size());
  for (const auto& [literal, cost] : read.costs) {
    costs.push_back({priced_.LitOf(literal), cost});
    co_await Spend(meter_, 2);
  }
  co_return costs;
}

Task<absl::StatusOr<std::vector<LiteralCost>>> RequestReader::ReadCosts(
    const v1::Weights& weights) {
  if (!weights.attribute().empty()) {
    if (weights.has_document() || !weights.costs().empty() || weights.cost_scale() != 0)
      co_return Invalid("weights: give an attribute, or else costs or a document");
    absl::StatusOr<Attribute> attribute =
        co_await ReadAttribute(weights.attribute(), theory_, meter_);
    CO_RETURN_IF_ERROR(Within("weights", attribute.status()));
    cost_scale_ = attribute->scale;
    co_return std::move(attribute->values);
  }
  if (weights.has_document()) {
    if (weights.costs().empty() && weights.cost_scale() == 0)
      co_return co_await ReadCosts(weights.document());
    co_return Invalid("weights: give costs or a document, not both");
  }
  CO_RETURN_IF_ERROR(Within("weights", CheckCostScale(weights.cost_scale())));
  cost_scale_ = weights.cost_scale();
  CostTable table;
  table.Reserve(weights.costs_size());
  for (int i = 0; i < weights.costs_size(); ++i) {
    const absl::StatusOr<Lit> lit = priced_.Read(weights.costs(i).literal());
    const absl::Status status = lit.ok() ? table.Add(*lit, weights.costs(i).cost()) : lit.status();
    if (!status.ok()) co_return Within(absl::StrCat("weights.costs[", i, "]"), status);
    co_await Spend(meter_, kStepsPerRequestItem + weights.costs(i).literal().name().size());
  }
  if (!table.fits())
    co_return Invalid("weights: the sum could overflow 64 bits; scale the costs down");
  co_return std::move(table).costs();
}

Task<absl::StatusOr<Weighting>> RequestReader::ReadCountingWeights(const v1::Probabilities& given,
                                                                   const Columns& columns) {
  absl::StatusOr<Weighting> weighting = co_await ReadWeighting(given, theory_, columns, setup_);
  if (weighting.ok()) WarnOfMissingWeights(theory_, columns, *weighting, warnings_);
  co_return weighting;
}

Task<absl::StatusOr<Opened>> RequestReader::TakeSubject() {
  constexpr int64_t kSmallSize = 5'000;
  ValueNeeds needs{assumed_.value_tests(), filtered_.value_tests(), priced_.value_tests(),
                   std::move(value_weights_)};
  if (needs.empty()) co_return Opened{.subject = opened_.subject};
  co_await Sort(needs.excluded, meter_);
  const int64_t size = theory_.formula.size() + std::ssize(needs.excluded) +
                       std::ssize(needs.filtered) + std::ssize(needs.weights);
  std::function<absl::StatusOr<Opened>(Meter&)> derive =
      [opened = opened_, needs = std::move(needs), limits = setup_.options.reading](Meter& meter) {
        return SubjectWith(opened, needs, limits, meter);
      };
  co_return co_await setup_.InOnePiece(size <= kSmallSize, std::move(derive));
}

Task<absl::StatusOr<ListingRequest>> RequestReader::ReadCommon(const v1::Query& query,
                                                               const v1::StreamOptions& options) {
  CO_ASSIGN_OR_RETURN(ListingRequest listing, co_await Read(query));
  if (options.limit() < 0) co_return Invalid("the limit is negative; leave it unset for none");
  if (!v1::RowEncoding_IsValid(options.encoding()))
    co_return Invalid("this release has no such row encoding");
  if (options.has_limit()) listing.limit = options.limit();
  listing.cursor = options.cursor();
  co_return listing;
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(const v1::Query& query) {
  std::vector<Var> reported;
  if (query.has_projection()) {
    CO_ASSIGN_OR_RETURN(reported,
                        co_await ReadSet(query.projection(), opened_, "projection", meter_));
  } else if (theory_.projection) {
    reported = co_await Booleans(theory_, *theory_.projection, meter_);
  } else {
    reported.resize(theory_.num_visible());
    std::iota(reported.begin(), reported.end(), 0);
    reported = co_await Booleans(theory_, std::move(reported), meter_);
  }
  CO_ASSIGN_OR_RETURN(std::vector<Lit> assumptions,
                      co_await ReadLiterals(query.assumptions(), "assumptions", assumed_,
                                            opened_.assumptions, meter_));
  // Those on helpers rule out single values, which become constraints.
  std::erase_if(assumptions, [&](Lit lit) { return lit.var() >= theory_.formula.num_vars; });
  co_return ListingRequest{Query{Columns(std::move(reported)), std::move(assumptions),
                                 query.engine() == "auto" ? "" : query.engine(),
                                 query.require_polynomial()}};
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(const v1::EnumerateAllRequest& request) {
  CO_ASSIGN_OR_RETURN(ListingRequest listing,
                      co_await ReadCommon(request.query(), request.options()));
  if (request.cubes()) CO_RETURN_IF_ERROR(RequireBoolean(theory_, listing.query, "cubes"));
  listing.selection = Everything{request.cubes()};
  co_return listing;
}

template <typename Costs>
Task<absl::StatusOr<Ranking>> RequestReader::ReadRanking(const Costs& request, const Query& query) {
  if (request.ascending() && request.descending())
    co_return Invalid("ascending and descending are both set; choose one");
  const bool maximizes = theory_.maximize && !request.has_weights() && !request.ascending();
  Ranking ranking{.descending = request.descending() || maximizes,
                  .optimal_only = request.optimal_only()};
  if constexpr (requires { request.min_cost(); }) {
    if (request.has_min_cost()) ranking.min_cost = request.min_cost();
    if (request.has_max_cost()) ranking.max_cost = request.max_cost();
  }
  cost_scale_ = theory_.cost_scale;
  if (request.has_weights()) {
    CO_ASSIGN_OR_RETURN(ranking.weights, co_await ReadCosts(request.weights()));
    if (!priced_.value_tests().empty())
      value_weights_ = *std::exchange(ranking.weights, std::nullopt);
  } else if (!theory_.weighted) {
    CO_RETURN_IF_ERROR(
        RequireTwoValued(theory_, query.columns.vars(), "it has no default cost, so give weights"));
  }
  CO_RETURN_IF_ERROR(ReadDecimalBounds(request.min_cost_decimal(), request.max_cost_decimal(),
                                       cost_scale_, ranking));
  co_return ranking;
}

Task<absl::StatusOr<Ranking>> RequestReader::ReadLikelihood(const v1::Likelihood& request,
                                                            const Query& query,
                                                            const Minimality* minimality) {
  CO_ASSIGN_OR_RETURN(Weighting weighting,
                      co_await ReadCountingWeights(request.probabilities(), query.columns));
  for (VariableWeights& weights : weighting) {
    if (minimality != nullptr) weights.by_value[minimality->maximal ? 1 : 0] = Weight();
    co_await Spend(meter_, 1);
  }
  std::optional<Weight> least;
  if (const std::string& text = request.min_probability(); !text.empty()) {
    least = ParseCountingWeight(text);
    if (!least)
      co_return Invalid("min_probability: expected a number such as 0.025 or 1e-12, not ",
                        Quoted(text));
  }
  CO_ASSIGN_OR_RETURN(LogCosts logs, co_await AsLogCosts(weighting, least, meter_));
  cost_scale_ = logs.likelihood.scale;
  co_return Ranking{.weights = std::move(logs.costs),
                    .max_cost = logs.max_cost,
                    .optimal_only = request.optimal_only(),
                    .likelihood = logs.likelihood};
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(
    const v1::EnumerateByWeightRequest& request) {
  CO_ASSIGN_OR_RETURN(ListingRequest listing,
                      co_await ReadCommon(request.query(), request.options()));
  if (!request.has_likeliest()) {
    CO_ASSIGN_OR_RETURN(listing.selection, co_await ReadRanking(request, listing.query));
    co_return listing;
  }
  if (SpeaksOfCosts(request))
    co_return Invalid("likeliest ranks by probability, so leave the fields about costs unset");
  CO_ASSIGN_OR_RETURN(listing.selection,
                      co_await ReadLikelihood(request.likeliest(), listing.query, nullptr));
  co_return listing;
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(
    const v1::EnumerateMinimalRequest& request) {
  const MinimalParts parts{request, request.query()};
  co_return co_await Read(parts);
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(const MinimalParts& parts) {
  const v1::EnumerateMinimalRequest& request = parts.rest;
  CO_ASSIGN_OR_RETURN(ListingRequest listing, co_await ReadCommon(parts.query, request.options()));
  Minimality goal{.maximal = request.maximal()};
  CO_ASSIGN_OR_RETURN(goal.given, co_await ReadSet(request.given(), opened_, "given", meter_));
  CO_ASSIGN_OR_RETURN(goal.containing,
                      co_await ReadLiterals(request.containing(), "containing", filtered_,
                                            std::vector<Lit>(), meter_));
  if (request.max_size() < 0) co_return Invalid("max_size is negative; leave it unset for none");
  if (request.has_max_size()) goal.max_size = request.max_size();
  if (request.has_over()) {
    CO_ASSIGN_OR_RETURN(goal.over, co_await ReadSet(request.over(), opened_, "over", meter_));
    std::vector<Var> both;
    std::ranges::merge(goal.over, goal.given, std::back_inserter(both));
    if (const auto twice = std::ranges::adjacent_find(both); twice != both.end()) {
      co_return Invalid(Mention(theory_.names, VisibleVariables(theory_, {twice, 1})[0]),
                        " is both minimised over and given; choose one");
    }
    if (!parts.query.has_projection()) listing.query.columns = Columns(std::move(both));
  } else {
    std::ranges::set_difference(listing.query.columns.vars(), goal.given,
                                std::back_inserter(goal.over));
  }
  CO_RETURN_IF_ERROR(
      RequireTwoValued(theory_, goal.over, "minimise over two-valued variables only"));
  co_await Spend(meter_, goal.over.size() + goal.given.size());
  if (parts.ranked != nullptr) {
    CO_ASSIGN_OR_RETURN(goal.ranking, co_await ReadRanking(*parts.ranked, listing.query));
  } else if (request.has_likeliest()) {
    CO_ASSIGN_OR_RETURN(goal.ranking,
                        co_await ReadLikelihood(request.likeliest(), listing.query, &goal));
  }
  if (!opened_.renumbered) WarnOfUnusedCosts(opened_.session->subject.theory(), goal, warnings_);
  listing.selection = std::move(goal);
  co_return listing;
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(const v1::SampleModelsRequest& request) {
  CO_ASSIGN_OR_RETURN(ListingRequest listing,
                      co_await ReadCommon(request.query(), request.options()));
  if (!listing.limit && !request.distinct())
    co_return Invalid("a sample needs a limit: the number of rows to draw");
  Sampling goal{request.seed(), request.distinct()};
  if (request.weighted()) {
    CO_ASSIGN_OR_RETURN(goal.weighting, co_await ReadCountingWeights(request.probabilities(),
                                                                     listing.query.columns));
  } else if (IsSet(request.probabilities())) {
    co_return Invalid("probabilities are for a weighted sample; set weighted");
  }
  listing.selection = std::move(goal);
  co_return listing;
}

Task<absl::StatusOr<ListingRequest>> RequestReader::Read(const v1::ProjectRequest& request) {
  CO_ASSIGN_OR_RETURN(ListingRequest listing,
                      co_await ReadCommon(request.query(), request.options()));
  CO_RETURN_IF_ERROR(RequireBoolean(theory_, listing.query, "clauses"));
  listing.selection = Exclusions();
  co_return listing;
}

}  // namespace

template <typename Request>
Task<absl::StatusOr<Question>> ReadQuestion(const Request& request, const Opened& opened,
                                            QuerySetup setup) {
  RequestReader reader(opened, setup);
  CO_ASSIGN_OR_RETURN(ListingRequest listing, co_await reader.Read(request));
  CO_ASSIGN_OR_RETURN(Opened needed, co_await reader.TakeSubject());
  listing.spared_steps = opened.spared_steps + needed.spared_steps;
  co_return Question{std::move(needed.subject), std::move(listing), reader.cost_scale(),
                     reader.warnings()};
}

template Task<absl::StatusOr<Question>> ReadQuestion(const v1::Query&, const Opened&, QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateAllRequest&, const Opened&,
                                                     QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateByWeightRequest&,
                                                     const Opened&, QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateMinimalRequest&,
                                                     const Opened&, QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const v1::SampleModelsRequest&, const Opened&,
                                                     QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const v1::ProjectRequest&, const Opened&,
                                                     QuerySetup);
template Task<absl::StatusOr<Question>> ReadQuestion(const MinimalParts&, const Opened&,
                                                     QuerySetup);

}  // namespace modelstream
