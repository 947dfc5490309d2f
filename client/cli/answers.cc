// The commands with a single answer: count, find and propagate.

#include <cstdlib>

#include "absl/strings/str_join.h"
#include "client/cli/commands.h"
#include "client/cli/labels.h"
#include "client/cli/quoting.h"
#include "client/cli/requests.h"
#include "client/cli/row_writer.h"
#include "client/cli/variable_counts.h"
#include "client/cli/wording.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using client::Client;

template <typename Request, typename Response>
absl::StatusOr<Response> Ask(Context& context, const char* activity, Request request,
                             absl::StatusOr<Response> (Client::*method)(
                                 Request, client::Cancellation*, const client::ProgressListener&)) {
  const Options& options = context.options;
  request.set_session(context.session);
  *request.mutable_query() = options.query;
  if (options.timeout.has_value()) *request.mutable_timeout() = *options.timeout;
  absl::StatusOr<Response> response =
      (context.client.*method)(request, context.cancellation, ShowActivity(context, activity));
  context.progress.Hide();
  if (response.ok()) {
    context.outcome.plan = response->plan();
    context.outcome.steps = response->steps();
    if constexpr (requires { response->warnings(); }) NoteWarnings(*response, context);
  } else if (absl::IsDeadlineExceeded(response.status()) && options.timeout.has_value()) {
    context.outcome.end = End::kTimeout;
  }
  return response;
}

// The dimacs format ends with its `s` line also when the answer did not come in time.
absl::Status WithoutAnswer(Context& context, absl::Status status) {
  if ((context.outcome.end == End::kTimeout || context.cancellation->cancelled()) &&
      FormatWithoutRows(context) == RowFormat::kDimacs) {
    context.output.Write(StatusLine(v1::SATISFIABILITY_UNKNOWN));
  }
  return status;
}

// An answer's literals, as a stream of one row over their own variables.
class Assignment {
 public:
  template <typename Response>
  Assignment(const Response& response, Context& context)
      : output_(context.output), only_zero_and_one_(response.only_zero_and_one()) {
    const int count = response.literals_size();
    v1::VariableList& variables = *header_.mutable_variables();
    for (const int32_t literal : response.literals()) variables.add_numbers(std::abs(literal));
    if (response.names_size() == count) *variables.mutable_names() = response.names();
    header_.set_has_domains(response.has_domains() && response.values_size() == count);
    format_ = context.options.format.value_or(DefaultFormat(header_.has_domains()));
    batch_.set_row_count(1);
    if (header_.has_domains()) {
      // A domain of one value takes no bits of the row.
      for (const v1::Value& value : response.values()) *variables.add_domains() = Only(value);
      return;
    }
    header_.set_row_bytes((count + 7) / 8);
    std::string& bits = *batch_.mutable_packed_rows();
    bits.resize(header_.row_bytes());
    for (int i = 0; i < count; ++i) {
      if (response.literals(i) > 0) bits[i / 8] |= 1 << (i % 8);
    }
  }

  RowFormat format() const { return format_; }
  bool has_domains() const { return header_.has_domains(); }
  const v1::VariableList& variables() const { return header_.variables(); }

  absl::Status WriteRow() const {
    if (has_domains() && format_ == RowFormat::kPacked) {
      return absl::InvalidArgumentError(
          "find cannot pack the values of finite domains; use all --limit 1, or another format");
    }
    // The header has only the values that were found.
    if (has_domains() && !only_zero_and_one_ && !ShowsValues(format_)) return NotForValues();
    ASSIGN_OR_RETURN(const auto writer, MakeRowWriter(format_, header_, output_));
    if (format_ == RowFormat::kCsv) output_.Write(CsvHeading(header_, output_));
    return writer->Write(batch_);
  }

  void WriteEnding(v1::Satisfiability satisfiability) const {
    if (format_ == RowFormat::kDimacs) output_.Write(StatusLine(satisfiability));
  }

 private:
  static v1::Domain Only(const v1::Value& value) {
    v1::Domain domain;
    if (value.has_symbol()) {
      domain.add_symbols(value.symbol());
    } else {
      domain.add_integers(value.integer());
    }
    return domain;
  }

  Output& output_;
  const bool only_zero_and_one_;
  v1::Header header_;
  v1::Batch batch_;
  RowFormat format_;
};

std::string NamedLiterals(const v1::PropagateResponse& response, const Assignment& fixed) {
  std::vector<std::string> words = Labels(fixed.variables(), NameAsWord);
  for (int i = 0; i < response.literals_size(); ++i) {
    if (response.literals(i) < 0) words[i].insert(0, "-");
  }
  return absl::StrJoin(words, " ") + "\n";
}

std::string JsonLiterals(const v1::PropagateResponse& response) {
  std::string members = R"("literals":[)" + absl::StrJoin(response.literals(), ",") + "]";
  if (response.names_size() == 0) return members;
  const auto append = [](std::string* out, const std::string& name) {
    *out += name.empty() ? "null" : JsonString(name);
  };
  return members + R"(,"names":[)" + absl::StrJoin(response.names(), ",", append) + "]";
}

std::string JsonValues(const v1::VariableList& variables) {
  std::vector<std::string> members = JsonKeys(variables);
  for (int i = 0; i < variables.domains_size(); ++i) {
    members[i] += ':' + ValueText(variables.domains(i), 0, JsonString);
  }
  return R"("values":{)" + absl::StrJoin(members, ",") + "}";
}

template <typename Request>
Request WithCountOptions(Request request, const Options& options) {
  request.set_weighted(options.count.weighted());
  if (request.weighted() || options.importance)
    *request.mutable_probabilities() = options.probabilities;
  if (options.listing == Listing::kMinimal) *request.mutable_minimal() = MinimalRequest(options);
  return request;
}

// A filter may leave no row of a theory that has models.
v1::Satisfiability SatisfiabilityOf(bool has_rows, const Options& options) {
  if (has_rows) return v1::SATISFIABILITY_SATISFIABLE;
  return FiltersRows(options) ? v1::SATISFIABILITY_UNKNOWN : v1::SATISFIABILITY_UNSATISFIABLE;
}

absl::Status CountByVariable(Context& context) {
  const Options& options = context.options;
  auto request = WithCountOptions(v1::CountByVariableRequest(), options);
  request.set_importance(options.importance);
  ASSIGN_OR_RETURN(const v1::CountByVariableResponse response,
                   Ask(context, "counting", request, &Client::CountByVariable));
  WriteVariableCounts(response, options.importance, options.format, context.output);
  context.outcome.exhausted = !response.plan().incomplete();
  context.outcome.satisfiability = SatisfiabilityOf(response.has_rows(), options);
  return absl::OkStatus();
}

}  // namespace

absl::Status Count(Context& context) {
  const Options& options = context.options;
  if (options.by_variable || options.importance) return CountByVariable(context);
  const v1::CountModelsRequest request = WithCountOptions(options.count, options);
  ASSIGN_OR_RETURN(const v1::CountModelsResponse response,
                   Ask(context, "counting", request, &Client::CountModels));
  Outcome& outcome = context.outcome;
  if (request.has_at_least() && response.has_reached()) {
    context.output.Write(response.reached() ? "yes\n" : "no\n");
    if (response.reached() && request.at_least() > 0) {
      outcome.satisfiability = v1::SATISFIABILITY_SATISFIABLE;
    } else if (!response.reached() && request.at_least() == 1) {
      outcome.satisfiability = SatisfiabilityOf(false, options);
    }
  } else if (!request.has_at_least() &&
             (request.weighted() ? response.has_weight() : response.has_count())) {
    context.output.Write(Printable(request.weighted() ? response.weight() : response.count()) +
                         "\n");
    outcome.exhausted = !response.plan().incomplete();
    outcome.satisfiability = SatisfiabilityOf(
        request.weighted() ? response.has_rows() : response.count() != "0", options);
  } else {
    return absl::DataLossError("the server did not answer the question");
  }
  return absl::OkStatus();
}

absl::Status Find(Context& context) {
  Outcome& outcome = context.outcome;
  outcome.rows = 0;
  const auto response = Ask(context, "searching", context.options.find, &Client::FindModel);
  if (!response.ok()) return WithoutAnswer(context, response.status());
  outcome.satisfiability = response->satisfiability();
  const Assignment model(*response, context);
  if (outcome.satisfiability == v1::SATISFIABILITY_SATISFIABLE) {
    RETURN_IF_ERROR(model.WriteRow());
    RETURN_IF_ERROR(context.output.Flush());
    outcome.rows = 1;
  } else if (outcome.satisfiability != v1::SATISFIABILITY_UNSATISFIABLE) {
    // Most formats print nothing either way, so the exit code tells this from "no model".
    outcome.end = End::kGaveUp;
  }
  model.WriteEnding(outcome.satisfiability);
  return absl::OkStatus();
}

absl::Status Propagate(Context& context) {
  const auto response = Ask(context, "propagating", context.options.propagate, &Client::Propagate);
  if (!response.ok()) return WithoutAnswer(context, response.status());
  const v1::Satisfiability satisfiability = response->satisfiability();
  context.outcome.satisfiability = satisfiability;
  const Assignment fixed(*response, context);
  if (fixed.format() == RowFormat::kJsonl) {
    context.output.Write(
        R"({"satisfiability":")" + Word(satisfiability) + R"(",)" +
        (fixed.has_domains() ? JsonValues(fixed.variables()) : JsonLiterals(*response)) + "}\n");
  } else if (satisfiability != v1::SATISFIABILITY_UNSATISFIABLE) {
    if (fixed.format() == RowFormat::kNames && !fixed.has_domains()) {
      context.output.Write(NamedLiterals(*response, fixed));
    } else {
      RETURN_IF_ERROR(fixed.WriteRow());
    }
  }
  fixed.WriteEnding(satisfiability);
  return absl::OkStatus();
}

}  // namespace modelstream::cli
