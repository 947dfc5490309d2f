#include "server/rpc/read_query.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "server/formats/weights.h"
#include "server/rpc/cost_bounds.h"
#include "server/rpc/messages.h"
#include "server/rpc/read_attribute.h"
#include "server/rpc/read_literal.h"
#include "server/rpc/read_probabilities.h"
#include "server/rpc/read_variables.h"
#include "server/theory/cost_table.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

std::vector<Var> Booleans(const Theory& theory, std::vector<Var> vars) {
  if (!theory.encoding) return vars;
  std::vector<Var> booleans;
  for (const Var var : vars) {
    for (Var boolean = theory.encoding->begin(var); boolean < theory.encoding->end(var);
         ++boolean) {
      booleans.push_back(boolean);
    }
  }
  return booleans;
}

absl::StatusOr<std::vector<Var>> ReadSet(const v1::VariableSet& set, const Opened& opened,
                                         const char* field) {
  // Without the query's conditions, which make no variable "used".
  const Subject& stated = opened.renumbered ? *opened.subject : opened.session->subject;
  absl::StatusOr<std::vector<Var>> vars = ReadVariables(set, stated.theory());
  RETURN_IF_ERROR(Within(field, vars.status()));
  return Booleans(opened.subject->theory(), *std::move(vars));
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
  RequestReader(const Opened& opened, const ReadLimits& limits)
      : opened_(opened), theory_(opened.subject->theory()), limits_(limits) {}

  absl::StatusOr<ListingRequest> Read(const v1::Query& query);
  absl::StatusOr<ListingRequest> Read(const v1::EnumerateAllRequest& request);
  absl::StatusOr<ListingRequest> Read(const v1::EnumerateByWeightRequest& request);
  absl::StatusOr<ListingRequest> Read(const v1::EnumerateMinimalRequest& request);
  absl::StatusOr<ListingRequest> Read(const v1::SampleModelsRequest& request);
  absl::StatusOr<ListingRequest> Read(const v1::ProjectRequest& request);

  // What the request turned out to need.
  ValueNeeds needs() const {
    std::vector<ValueTest> excluded = assumed_.value_tests();
    std::ranges::sort(excluded);
    return {std::move(excluded), filtered_.value_tests(), priced_.value_tests(), value_weights_};
  }
  int cost_scale() const { return cost_scale_; }

 private:
  template <typename Request>
  absl::StatusOr<ListingRequest> ReadCommon(const Request& request);
  absl::StatusOr<std::vector<LiteralCost>> ReadCosts(const v1::Weights& weights);
  absl::StatusOr<std::vector<LiteralCost>> ReadCosts(const v1::Document& file);
  // From a v1::CostOrder, or a request with the same fields.
  template <typename Costs>
  absl::StatusOr<Ranking> ReadRanking(const Costs& request, const Query& query);
  // Of a minimal row, only the raised values count.
  absl::StatusOr<Ranking> ReadLikelihood(const v1::Likelihood& request, const Query& query,
                                         const Minimality* minimality);

  const Opened& opened_;
  const Theory& theory_;
  const ReadLimits& limits_;
  LiteralReader assumed_{theory_};
  LiteralReader filtered_{theory_};
  LiteralReader priced_{theory_};
  std::vector<LiteralCost> value_weights_;
  int cost_scale_ = 0;
};

// Adds to `lits`, and puts them in order.
absl::StatusOr<std::vector<Lit>> ReadLiterals(
    const google::protobuf::RepeatedPtrField<v1::Literal>& literals, const char* field,
    LiteralReader& reader, std::vector<Lit> lits) {
  for (const v1::Literal& literal : literals)
    RETURN_IF_ERROR(Within(field, reader.ReadInto(literal, lits)));
  std::ranges::sort(lits);
  lits.erase(std::unique(lits.begin(), lits.end()), lits.end());
  return lits;
}

absl::StatusOr<std::vector<LiteralCost>> RequestReader::ReadCosts(const v1::Document& file) {
  const absl::StatusOr<FileWeights> read =
      ReadWeights(file.has_text() ? file.text() : file.data(), file.filename(), theory_, limits_);
  if (absl::IsResourceExhausted(read.status())) {
    return absl::ResourceExhaustedError(
        absl::StrCat("weights: the file holds more than ", limits_.max_bytes,
                     " bytes; raise the server's --max-request-bytes"));
  }
  RETURN_IF_ERROR(read.status());
  cost_scale_ = read->scale;
  std::vector<LiteralCost> costs;
  for (const auto& [literal, cost] : read->costs) costs.push_back({priced_.LitOf(literal), cost});
  return costs;
}

absl::StatusOr<std::vector<LiteralCost>> RequestReader::ReadCosts(const v1::Weights& weights) {
  if (!weights.attribute().empty()) {
    if (weights.has_document() || !weights.costs().empty() || weights.cost_scale() != 0)
      return Invalid("weights: give an attribute, or else costs or a document");
    absl::StatusOr<Attribute> attribute = ReadAttribute(weights.attribute(), theory_);
    RETURN_IF_ERROR(Within("weights", attribute.status()));
    cost_scale_ = attribute->scale;
    return std::move(attribute->values);
  }
  if (weights.has_document()) {
    if (weights.costs().empty() && weights.cost_scale() == 0) return ReadCosts(weights.document());
    return Invalid("weights: give costs or a document, not both");
  }
  RETURN_IF_ERROR(Within("weights", CheckCostScale(weights.cost_scale())));
  cost_scale_ = weights.cost_scale();
  CostTable table;
  for (int i = 0; i < weights.costs_size(); ++i) {
    const absl::StatusOr<Lit> lit = priced_.Read(weights.costs(i).literal());
    const absl::Status status = lit.ok() ? table.Add(*lit, weights.costs(i).cost()) : lit.status();
    if (!status.ok()) return Within(absl::StrCat("weights.costs[", i, "]"), status);
  }
  if (!table.fits())
    return Invalid("weights: the sum could overflow 64 bits; scale the costs down");
  return table.costs();
}

template <typename Request>
absl::StatusOr<ListingRequest> RequestReader::ReadCommon(const Request& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, Read(request.query()));
  const v1::StreamOptions& options = request.options();
  if (options.limit() < 0) return Invalid("the limit is negative; leave it unset for none");
  if (!v1::RowEncoding_IsValid(options.encoding()))
    return Invalid("this release has no such row encoding");
  if (options.has_limit()) listing.limit = options.limit();
  listing.cursor = options.cursor();
  return listing;
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::Query& query) {
  std::vector<Var> reported;
  if (query.has_projection()) {
    ASSIGN_OR_RETURN(reported, ReadSet(query.projection(), opened_, "projection"));
  } else if (theory_.projection) {
    reported = Booleans(theory_, *theory_.projection);
  } else {
    reported.resize(theory_.num_visible());
    std::iota(reported.begin(), reported.end(), 0);
    reported = Booleans(theory_, std::move(reported));
  }
  ASSIGN_OR_RETURN(std::vector<Lit> assumptions,
                   ReadLiterals(query.assumptions(), "assumptions", assumed_, opened_.assumptions));
  // Those on helpers rule out single values, which become constraints.
  std::erase_if(assumptions, [&](Lit lit) { return lit.var() >= theory_.formula.num_vars; });
  return ListingRequest{Query{Columns(std::move(reported)), std::move(assumptions),
                              query.engine() == "auto" ? "" : query.engine(),
                              query.require_polynomial()}};
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::EnumerateAllRequest& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, ReadCommon(request));
  if (request.cubes()) RETURN_IF_ERROR(RequireBoolean(theory_, listing.query, "cubes"));
  listing.selection = Everything{request.cubes()};
  return listing;
}

template <typename Costs>
absl::StatusOr<Ranking> RequestReader::ReadRanking(const Costs& request, const Query& query) {
  if (request.ascending() && request.descending())
    return Invalid("ascending and descending are both set; choose one");
  const bool maximizes = theory_.maximize && !request.has_weights() && !request.ascending();
  Ranking ranking{.descending = request.descending() || maximizes,
                  .optimal_only = request.optimal_only()};
  if constexpr (requires { request.min_cost(); }) {
    if (request.has_min_cost()) ranking.min_cost = request.min_cost();
    if (request.has_max_cost()) ranking.max_cost = request.max_cost();
  }
  cost_scale_ = theory_.cost_scale;
  if (request.has_weights()) {
    ASSIGN_OR_RETURN(ranking.weights, ReadCosts(request.weights()));
    if (!priced_.value_tests().empty())
      value_weights_ = *std::exchange(ranking.weights, std::nullopt);
  } else if (!theory_.weighted) {
    RETURN_IF_ERROR(
        RequireTwoValued(theory_, query.columns.vars(), "it has no default cost, so give weights"));
  }
  RETURN_IF_ERROR(ReadDecimalBounds(request.min_cost_decimal(), request.max_cost_decimal(),
                                    cost_scale_, ranking));
  return ranking;
}

absl::StatusOr<Ranking> RequestReader::ReadLikelihood(const v1::Likelihood& request,
                                                      const Query& query,
                                                      const Minimality* minimality) {
  ASSIGN_OR_RETURN(Weighting weighting,
                   ReadWeighting(request.probabilities(), theory_, query.columns, limits_));
  for (VariableWeights& weights : weighting) {
    if (minimality != nullptr) weights.by_value[minimality->maximal ? 1 : 0] = Weight();
  }
  std::optional<Weight> least;
  if (const std::string& text = request.min_probability(); !text.empty()) {
    least = ParseCountingWeight(text);
    if (!least)
      return Invalid("min_probability: expected a number such as 0.025 or 1e-12, not ",
                     Quoted(text));
  }
  ASSIGN_OR_RETURN(LogCosts logs, AsLogCosts(weighting, least));
  cost_scale_ = logs.likelihood.scale;
  return Ranking{.weights = std::move(logs.costs),
                 .max_cost = logs.max_cost,
                 .optimal_only = request.optimal_only(),
                 .likelihood = logs.likelihood};
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::EnumerateByWeightRequest& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, ReadCommon(request));
  if (!request.has_likeliest()) {
    ASSIGN_OR_RETURN(listing.selection, ReadRanking(request, listing.query));
    return listing;
  }
  if (SpeaksOfCosts(request))
    return Invalid("likeliest ranks by probability, so leave the fields about costs unset");
  ASSIGN_OR_RETURN(listing.selection, ReadLikelihood(request.likeliest(), listing.query, nullptr));
  return listing;
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::EnumerateMinimalRequest& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, ReadCommon(request));
  Minimality goal{.maximal = request.maximal()};
  ASSIGN_OR_RETURN(goal.given, ReadSet(request.given(), opened_, "given"));
  ASSIGN_OR_RETURN(goal.containing,
                   ReadLiterals(request.containing(), "containing", filtered_, {}));
  if (request.max_size() < 0) return Invalid("max_size is negative; leave it unset for none");
  if (request.has_max_size()) goal.max_size = request.max_size();
  if (request.has_over()) {
    ASSIGN_OR_RETURN(goal.over, ReadSet(request.over(), opened_, "over"));
    std::vector<Var> both;
    std::ranges::merge(goal.over, goal.given, std::back_inserter(both));
    if (const auto twice = std::ranges::adjacent_find(both); twice != both.end()) {
      return Invalid(Mention(theory_.names, VisibleVariables(theory_, {twice, 1})[0]),
                     " is both minimised over and given; choose one");
    }
    if (!request.query().has_projection()) listing.query.columns = Columns(std::move(both));
  } else {
    std::ranges::set_difference(listing.query.columns.vars(), goal.given,
                                std::back_inserter(goal.over));
  }
  RETURN_IF_ERROR(RequireTwoValued(theory_, goal.over, "minimise over two-valued variables only"));
  if (request.has_ranked()) {
    ASSIGN_OR_RETURN(goal.ranking, ReadRanking(request.ranked(), listing.query));
  } else if (request.has_likeliest()) {
    ASSIGN_OR_RETURN(goal.ranking, ReadLikelihood(request.likeliest(), listing.query, &goal));
  }
  listing.selection = std::move(goal);
  return listing;
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::SampleModelsRequest& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, ReadCommon(request));
  if (!listing.limit && !request.distinct())
    return Invalid("a sample needs a limit: the number of rows to draw");
  Sampling goal{request.seed(), request.distinct()};
  if (request.weighted()) {
    ASSIGN_OR_RETURN(goal.weighting, ReadWeighting(request.probabilities(), theory_,
                                                   listing.query.columns, limits_));
  } else if (IsSet(request.probabilities())) {
    return Invalid("probabilities are for a weighted sample; set weighted");
  }
  listing.selection = std::move(goal);
  return listing;
}

absl::StatusOr<ListingRequest> RequestReader::Read(const v1::ProjectRequest& request) {
  ASSIGN_OR_RETURN(ListingRequest listing, ReadCommon(request));
  RETURN_IF_ERROR(RequireBoolean(theory_, listing.query, "clauses"));
  listing.selection = Exclusions();
  return listing;
}

}  // namespace

template <typename Request>
absl::StatusOr<Question> ReadQuestion(const Request& request, const Opened& opened,
                                      const ReadLimits& limits) {
  RequestReader reader(opened, limits);
  ASSIGN_OR_RETURN(ListingRequest listing, reader.Read(request));
  ASSIGN_OR_RETURN(auto subject, SubjectWith(opened, reader.needs(), limits));
  return Question{std::move(subject), std::move(listing), reader.cost_scale()};
}

template absl::StatusOr<Question> ReadQuestion(const v1::Query&, const Opened&, const ReadLimits&);
template absl::StatusOr<Question> ReadQuestion(const v1::EnumerateAllRequest&, const Opened&,
                                               const ReadLimits&);
template absl::StatusOr<Question> ReadQuestion(const v1::EnumerateByWeightRequest&, const Opened&,
                                               const ReadLimits&);
template absl::StatusOr<Question> ReadQuestion(const v1::EnumerateMinimalRequest&, const Opened&,
                                               const ReadLimits&);
template absl::StatusOr<Question> ReadQuestion(const v1::SampleModelsRequest&, const Opened&,
                                               const ReadLimits&);
template absl::StatusOr<Question> ReadQuestion(const v1::ProjectRequest&, const Opened&,
                                               const ReadLimits&);

}  // namespace modelstream
