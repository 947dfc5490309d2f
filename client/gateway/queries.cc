#include "client/gateway/queries.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/cli/quoting.h"
#include "client/cli/stats.h"
#include "client/cli/wording.h"
#include "client/gateway/form.h"
#include "modelstream/internal/parts_cursor.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

using cli::Command;
using cli::RowFormat;

// Proxies commonly allow 4 KiB for all of a response's headers.
constexpr size_t kMostWarningBytes = 2048;

const char* MediaTypeOf(const cli::Options& options) {
  if (options.format == RowFormat::kCsv) return kCsvType;
  if (options.format == RowFormat::kPacked) return kBytesType;
  if (options.format != RowFormat::kJsonl) return kTextType;
  const bool has_lines =
      options.command == Command::kEnumerate || options.by_variable || options.importance;
  return has_lines ? kJsonLinesType : kJsonType;
}

class QueryRun final : cli::Sink {
 public:
  QueryRun(Call& call, const cli::Options& options, const std::string& session)
      : exchange_(call.exchange),
        options_(options),
        context_{.options = options,
                 .client = call.client,
                 .cancellation = &call.cancellation,
                 .session = session,
                 .output = output_,
                 .checkpoint = nullptr,
                 .progress = progress_,
                 .outcome = outcome_,
                 .warnings = &warnings_} {}

  absl::Status Answer(bool as_text) {
    RETURN_IF_ERROR(cli::RunCommand(context_));
    RETURN_IF_ERROR(output_.Flush());
    if (outcome_.end == cli::End::kGaveUp) {
      return absl::DeadlineExceededError("gave up, so whether there is a model is unknown");
    }
    AddPlanHeaders();
    exchange_.AddHeader("Modelstream-Satisfiability", cli::Word(outcome_.satisfiability));
    const bool is_count =
        options_.command == Command::kCount && !options_.by_variable && !options_.importance;
    if ((is_count && !as_text) || options_.command == Command::kSplit) {
      return exchange_.Respond(200, kJsonType, LineOf(is_count ? CountJson() : CursorsJson()));
    }
    return exchange_.Respond(200, MediaTypeOf(options_), answer_);
  }

  absl::Status Stream(bool with_cursors) {
    context_.on_advance = [this, with_cursors](const client::RowStream& stream) {
      // A long search is reason enough to say what the engine is.
      RETURN_IF_ERROR(Begin());
      const std::optional<std::string> cursor = with_cursors ? stream.cursor() : std::nullopt;
      if (!cursor.has_value()) return absl::OkStatus();
      output_.Write(absl::StrCat(R"({"cursor":)", cli::JsonString(*cursor), "}\n"));
      return output_.Flush();
    };
    absl::Status status = cli::RunCommand(context_);
    // Nothing else would tell this client that rows are missing.
    if (status.ok() && outcome_.end == cli::End::kTimeout && !is_jsonl() &&
        !exchange_.takes_trailers()) {
      status = absl::DeadlineExceededError("stopped by the timeout");
    }
    if (!status.ok()) {
      if (exchange_.has_begun() && is_jsonl()) WriteFailure(status);
      return status;
    }
    if (is_jsonl()) output_.Write(LineOf(SummaryJson()));
    RETURN_IF_ERROR(output_.Flush());
    RETURN_IF_ERROR(Begin());
    Headers trailers = {{"Modelstream-End", cli::Word(outcome_.end)},
                        {"Modelstream-Rows", absl::StrCat(outcome_.rows.value_or(0))}};
    if (outcome_.cursor.has_value()) {
      trailers.emplace_back("Modelstream-Cursor", cli::Printable(*outcome_.cursor));
    }
    return exchange_.Finish(trailers);
  }

 private:
  absl::Status Send(std::string_view bytes) override {
    if (options_.command != Command::kEnumerate) {
      answer_ += bytes;
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(Begin());
    return exchange_.Send(bytes);
  }

  // As late as possible, so that an early failure still gets a status code.
  absl::Status Begin() {
    if (exchange_.has_begun()) return absl::OkStatus();
    AddPlanHeaders();
    exchange_.AddHeader("X-Accel-Buffering", "no");
    if (exchange_.takes_trailers()) {
      exchange_.AddHeader("Trailer", "Modelstream-End, Modelstream-Rows, Modelstream-Cursor");
    }
    return exchange_.Begin(MediaTypeOf(options_));
  }

  void AddPlanHeaders() {
    if (outcome_.plan.has_value()) {
      exchange_.AddHeader("Modelstream-Engine", cli::Printable(outcome_.plan->engine()));
      exchange_.AddHeader("Modelstream-Guarantee", cli::Word(outcome_.plan->guarantee()));
      if (outcome_.plan->incomplete()) exchange_.AddHeader("Modelstream-Incomplete", "true");
    }
    size_t bytes = 0;
    for (const std::string& warning : warnings_) {
      const std::string text = Json(warning).dump(-1, ' ', true, Json::error_handler_t::replace);
      bytes += text.size() + 32;
      if (bytes <= kMostWarningBytes) exchange_.AddHeader("Modelstream-Warning", text);
    }
  }

  void WriteFailure(const absl::Status& error) {
    Json line = ErrorJson(error);
    if (outcome_.cursor.has_value()) line["error"]["cursor"] = *outcome_.cursor;
    output_.Write(LineOf(line));
    output_.Flush().IgnoreError();
  }

  Json SummaryJson() {
    outcome_.total_seconds = outcome_.Elapsed();
    Json line;
    line["summary"] = Json::parse(cli::StatsJson(outcome_));
    line["summary"]["warnings"] = warnings_;
    return line;
  }

  Json CountJson() const {
    const std::string word = answer_.substr(0, answer_.find('\n'));
    Json json;
    if (options_.count.has_at_least()) {
      json["reached"] = word == "yes";
    } else {
      json["count"] = word;
    }
    if (!warnings_.empty()) json["warnings"] = warnings_;
    return json;
  }

  Json CursorsJson() const {
    std::vector<std::string> cursors = absl::StrSplit(answer_, '\n');
    cursors.pop_back();
    Json json;
    json["cursors"] = cursors;
    return json;
  }

  bool is_jsonl() const { return options_.format == RowFormat::kJsonl; }

  Exchange& exchange_;
  const cli::Options& options_;
  cli::Output output_{*this};
  cli::ProgressLine progress_{/*wanted=*/false};
  cli::Outcome outcome_;
  std::vector<std::string> warnings_;
  std::string answer_;
  cli::Context context_;
};

// Each part takes a thread.
absl::Status CheckJobs(const cli::Options& options, int most) {
  int64_t parts = options.parts;
  if (client::internal::IsPartsCursor(options.cursor)) {
    ASSIGN_OR_RETURN(const auto cursors, client::internal::DecodeParts(options.cursor));
    parts = std::ssize(cursors);
  }
  if (parts <= most) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("this gateway reads at most ", most, " parts of a stream at once"));
}

}  // namespace

absl::Status RunQuery(Call& call, const cli::RemoteCommand& command, const std::string& session) {
  const bool streams = command.command == Command::kEnumerate;
  ASSIGN_OR_RETURN(Fields fields, ReadFields(call.exchange, call.options.max_form_bytes));
  ASSIGN_OR_RETURN(const bool with_cursors, streams ? TakeSwitch(fields, "cursors") : false);
  ASSIGN_OR_RETURN(cli::Options options, cli::ParseRemoteCommand(command, fields));
  options.session = session;
  const bool as_text = std::ranges::any_of(fields, [](const cli::Field& field) {
    return field.name == "format" && field.value == "text";
  });
  if (!streams) return QueryRun(call, options, session).Answer(as_text);
  if (with_cursors && options.format != RowFormat::kJsonl) {
    return absl::InvalidArgumentError(
        "cursors needs format=jsonl; other formats give a cursor at their end, with TE: trailers");
  }
  RETURN_IF_ERROR(CheckJobs(options, call.options.max_jobs));
  return QueryRun(call, options, session).Stream(with_cursors);
}

}  // namespace modelstream::gateway
