#include "client/cli/requests.h"

#include "absl/strings/str_cat.h"

namespace modelstream::cli {
namespace {

template <typename Request>
Request Completed(Request request, const Options& options, const std::string& session,
                  const v1::StreamOptions& stream) {
  request.set_session(session);
  *request.mutable_query() = options.query;
  *request.mutable_options() = stream;
  return request;
}

v1::Likelihood LikelihoodOf(const Options& options) {
  v1::Likelihood likelihood = options.likeliest.value_or(v1::Likelihood());
  likelihood.set_optimal_only(options.ranked.optimal_only());
  *likelihood.mutable_probabilities() = options.probabilities;
  return likelihood;
}

v1::EnumerateByWeightRequest RankedRequest(const Options& options) {
  if (!options.likeliest.has_value()) return options.ranked;
  v1::EnumerateByWeightRequest request;
  *request.mutable_likeliest() = LikelihoodOf(options);
  return request;
}

v1::SampleModelsRequest SampleRequest(const Options& options) {
  v1::SampleModelsRequest request = options.sample;
  if (request.weighted()) *request.mutable_probabilities() = options.probabilities;
  return request;
}

v1::EnumerateConflictsRequest ConflictsRequest(const Options& options) {
  v1::EnumerateConflictsRequest request;
  request.set_among(options.among);
  return request;
}

v1::EnumerateRepairsRequest RepairsRequest(const Options& options) {
  v1::EnumerateRepairsRequest request;
  request.set_among(options.among);
  if (options.minimal.has_ranked()) *request.mutable_ranked() = CostOrderOf(options);
  return request;
}

}  // namespace

v1::CostOrder CostOrderOf(const Options& options) {
  const v1::EnumerateByWeightRequest& ranked = options.ranked;
  v1::CostOrder order;
  if (ranked.has_weights()) *order.mutable_weights() = ranked.weights();
  order.set_max_cost_decimal(ranked.max_cost_decimal());
  order.set_min_cost_decimal(ranked.min_cost_decimal());
  order.set_descending(ranked.descending());
  order.set_ascending(ranked.ascending());
  order.set_optimal_only(ranked.optimal_only());
  return order;
}

v1::EnumerateMinimalRequest MinimalRequest(const Options& options) {
  v1::EnumerateMinimalRequest request = options.minimal;
  if (request.has_ranked()) *request.mutable_ranked() = CostOrderOf(options);
  if (options.likeliest.has_value()) *request.mutable_likeliest() = LikelihoodOf(options);
  return request;
}

v1::SplitQueryRequest SplitRequest(const Options& options, const std::string& session,
                                   const v1::StreamOptions& stream) {
  v1::SplitQueryRequest request;
  request.set_parts(options.parts);
  request.set_any_order(true);
  if (options.listing == Listing::kRanked) {
    *request.mutable_by_weight() = Completed(RankedRequest(options), options, session, stream);
  } else if (options.listing == Listing::kMinimal) {
    *request.mutable_minimal() = Completed(MinimalRequest(options), options, session, stream);
  } else if (options.listing == Listing::kRepairs) {
    *request.mutable_repairs() = Completed(RepairsRequest(options), options, session, stream);
  } else {
    *request.mutable_all() = Completed(options.all, options, session, stream);
  }
  return request;
}

client::RowStream OpenStream(const Options& options, const std::string& session,
                             const v1::StreamOptions& stream, client::Client& client,
                             client::Cancellation* cancellation) {
  if (options.parts > 1) {
    return client.EnumerateInParts(SplitRequest(options, session, stream), cancellation);
  }
  const auto completed = [&](const auto& request) {
    return Completed(request, options, session, stream);
  };
  switch (options.listing) {
    case Listing::kRanked:
      return client.EnumerateByWeight(completed(RankedRequest(options)), cancellation);
    case Listing::kMinimal:
      return client.EnumerateMinimal(completed(MinimalRequest(options)), cancellation);
    case Listing::kSample:
      return client.SampleModels(completed(SampleRequest(options)), cancellation);
    case Listing::kClauses:
      return client.Project(completed(v1::ProjectRequest()), cancellation);
    case Listing::kConflicts:
      return client.EnumerateConflicts(completed(ConflictsRequest(options)), cancellation);
    case Listing::kRepairs:
      return client.EnumerateRepairs(completed(RepairsRequest(options)), cancellation);
    case Listing::kAll:
      break;
  }
  return client.EnumerateAll(completed(options.all), cancellation);
}

bool FiltersRows(const Options& options) {
  return !options.ranked.max_cost_decimal().empty() || !options.ranked.min_cost_decimal().empty() ||
         !options.minimal.containing().empty() || options.minimal.has_max_size() ||
         (options.likeliest.has_value() && !options.likeliest->min_probability().empty());
}

v1::StreamOptions StreamOptionsOf(const Options& options) {
  v1::StreamOptions stream;
  if (options.limit.has_value()) stream.set_limit(*options.limit);
  if (options.timeout.has_value()) *stream.mutable_timeout() = *options.timeout;
  stream.set_cursor(options.cursor);
  return stream;
}

std::string DescribeRows(const Options& options) {
  v1::EnumerateByWeightRequest ranked = options.ranked;
  if (ranked.weights().has_document())
    ranked.mutable_weights()->mutable_document()->clear_filename();
  if (ranked.has_max_cost()) ranked.clear_max_cost_decimal();
  if (ranked.has_min_cost()) ranked.clear_min_cost_decimal();
  const int format = options.format.has_value() ? static_cast<int>(*options.format) : -1;
  std::string text = absl::StrCat(static_cast<int>(options.listing), " ", format);
  for (const std::string& field :
       {options.cursor, options.query.SerializeAsString(), options.all.SerializeAsString(),
        ranked.SerializeAsString(), options.minimal.SerializeAsString(),
        options.sample.SerializeAsString()}) {
    absl::StrAppend(&text, " ", field.size(), " ", field);
  }
  // Only if they are given, so that earlier checkpoints still match.
  if (options.likeliest.has_value())
    absl::StrAppend(&text, " likeliest ", options.likeliest->min_probability());
  if (options.probabilities.has_document())
    absl::StrAppend(&text, " probabilities ", options.probabilities.document().data());
  if (const std::string tree = options.fault_tree.SerializeAsString(); !tree.empty()) {
    absl::StrAppend(&text, " tree ", tree.size(), " ", tree);
  }
  if (options.among != v1::CANDIDATES_UNSPECIFIED) absl::StrAppend(&text, " among ", options.among);
  if (options.spreadsheet) text += " spreadsheet";
  return text;
}

}  // namespace modelstream::cli
