// The commands that stream, and split, which divides a stream.

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "client/cli/candidates.h"
#include "client/cli/clause_writer.h"
#include "client/cli/commands.h"
#include "client/cli/labels.h"
#include "client/cli/quoting.h"
#include "client/cli/requests.h"
#include "client/cli/row_writer.h"
#include "client/cli/wording.h"
#include "modelstream/internal/parts_cursor.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using client::RowStream;
using client::internal::IsBeginning;

// Copies a stream to the output, a whole batch at a time, so that a cursor always matches it.
class StreamPrinter {
 public:
  StreamPrinter(RowStream stream, Context& context)
      : stream_(std::move(stream)),
        context_(context),
        options_(context.options),
        outcome_(context.outcome),
        checkpoint_(context.checkpoint) {}

  absl::Status Run() {
    context_.progress.Show("planning");
    absl::Status status = Copy();
    context_.progress.Hide();
    if (writer_ != nullptr) outcome_.plan = stream_.header().plan();
    if (stream_.header().ranked()) outcome_.cost_scale = stream_.header().cost_scale();
    if (HasCursor()) outcome_.cursor = stream_.cursor();
    // Whatever went wrong with the server, the next run need not fetch these rows again.
    if (writer_ != nullptr) RETURN_IF_ERROR(Save());
    if (status.ok() || context_.cancellation->cancelled()) {
      RETURN_IF_ERROR(WriteEnding());
    } else if (writer_ != nullptr && !torn_) {
      RETURN_IF_ERROR(CloseWriter());
    }
    return status;
  }

 private:
  absl::Status Copy() {
    while (!context_.cancellation->cancelled()) {
      ASSIGN_OR_RETURN(const RowStream::Event event, NextEvent());
      switch (event) {
        case RowStream::Event::kProgress:
          RETURN_IF_ERROR(OnProgress(stream_.progress()));
          break;
        case RowStream::Event::kHeader:
          RETURN_IF_ERROR(OnHeader(stream_.header()));
          break;
        case RowStream::Event::kBatch:
          RETURN_IF_ERROR(OnBatch(stream_.batch()));
          break;
        case RowStream::Event::kSummary:
          return OnSummary(stream_.summary());
      }
      if (context_.on_advance && writer_ != nullptr && event != RowStream::Event::kHeader) {
        RETURN_IF_ERROR(context_.on_advance(stream_));
      }
      if (checkpoint_ != nullptr && writer_ != nullptr && checkpoint_->is_due()) {
        RETURN_IF_ERROR(Save());
      }
    }
    return absl::CancelledError("cancelled");
  }

  absl::StatusOr<RowStream::Event> NextEvent() {
    absl::StatusOr<RowStream::Event> event = stream_.Next();
    if (!absl::IsInvalidArgument(event.status()) || !Continues()) return event;
    // The user gave no cursor, so say where it came from.
    return absl::InvalidArgumentError(absl::StrCat("cannot continue from the checkpoint ",
                                                   options_.checkpoint_path, ": ",
                                                   event.status().message()));
  }

  absl::Status OnProgress(const v1::Progress& progress) {
    context_.progress.Show(Tally(outcome_, options_) + ", " +
                           Activity(progress, options_.likeliest.has_value()));
    // `| head -1` must not wait for a second row that takes an hour.
    return output().CheckReader();
  }

  absl::Status OnHeader(const v1::Header& header) {
    context_.progress.Hide();
    if (checkpoint_ != nullptr) RETURN_IF_ERROR(checkpoint_->Accept(header));
    outcome_.plan = header.plan();
    NoteWarnings(header, context_);
    format_ = options_.format.value_or(DefaultFormat(header.has_domains()));
    ASSIGN_OR_RETURN(writer_, ListsClauses() ? MakeClauseWriter(*format_, header, output())
                                             : MakeRowWriter(*format_, header, output(),
                                                             AssumptionWords(options_, header)));
    if (format_ != RowFormat::kCsv || Continues()) return absl::OkStatus();
    RETURN_IF_ERROR(BeginWriting());
    output().Write(CsvHeading(header, output()));
    return EndWriting();
  }

  absl::Status OnBatch(const v1::Batch& batch) {
    if (batch.row_count() == 0) return absl::OkStatus();
    if (!outcome_.first_row_seconds.has_value()) outcome_.first_row_seconds = outcome_.Elapsed();
    const bool on_screen = output().is_terminal();
    if (on_screen) context_.progress.Hide();
    RETURN_IF_ERROR(BeginWriting());
    if (batch.clauses().empty() == ListsClauses()) {
      return absl::DataLossError("the server confused rows and clauses");
    }
    NoteSatisfiability(batch);
    RETURN_IF_ERROR(writer_->Write(batch));
    RETURN_IF_ERROR(EndWriting());
    *outcome_.rows += batch.row_count();
    *outcome_.received_bytes += std::ssize(batch.packed_rows()) + std::ssize(batch.packed_free()) +
                                int64_t{8} * batch.packed_costs_size();
    if (!on_screen && context_.progress.enabled()) {
      context_.progress.Show(Tally(outcome_, options_));
    }
    return absl::OkStatus();
  }

  void NoteSatisfiability(const v1::Batch& batch) {
    if (ListsCandidates(options_)) {
      NoteCandidateSets(batch, options_, outcome_);
    } else if (ListsClauses()) {
      outcome_.refuted |= std::ranges::count(batch.clauses(), 0, &v1::Clause::literals_size) > 0;
    } else {
      outcome_.satisfiability = v1::SATISFIABILITY_SATISFIABLE;
    }
  }

  absl::Status OnSummary(const v1::Summary& summary) {
    // An older server tells the steps of a part only at its end, which a limit does not wait for.
    if (summary.steps() > 0 || options_.parts == 1) {
      outcome_.steps = summary.steps();
      outcome_.max_delay_steps = summary.max_delay_steps();
    }
    outcome_.planning_seconds = summary.planning().seconds() + summary.planning().nanos() / 1e9;
    switch (summary.end()) {
      case v1::END_REASON_COMPLETE:
        outcome_.exhausted = !summary.incomplete() && !stream_.header().plan().incomplete();
        if (outcome_.exhausted && *outcome_.rows == 0 && AsksForAnyModel()) {
          outcome_.satisfiability = v1::SATISFIABILITY_UNSATISFIABLE;
          if (ListsCandidates(options_)) NoteNoCandidateSet(options_, outcome_);
        }
        return absl::OkStatus();
      case v1::END_REASON_LIMIT:
        outcome_.end = End::kLimit;
        return absl::OkStatus();
      case v1::END_REASON_TIMEOUT:
        outcome_.end = End::kTimeout;
        return absl::OkStatus();
      default:
        return absl::UnimplementedError(
            "the stream ended for a reason that this release does not know; rows may be missing");
    }
  }

  absl::Status BeginWriting() {
    torn_ = true;
    return checkpoint_ != nullptr ? checkpoint_->Rewind() : absl::OkStatus();
  }

  absl::Status EndWriting() {
    RETURN_IF_ERROR(output().Flush());
    torn_ = false;
    return absl::OkStatus();
  }

  absl::Status Save() {
    if (checkpoint_ == nullptr || !HasCursor()) return absl::OkStatus();
    return checkpoint_->Save(output(), *outcome_.rows, *stream_.cursor());
  }

  // The cursor is past whatever the writer has held back.
  absl::Status CloseWriter() {
    absl::Status status = writer_->Close(outcome_.exhausted && IsBeginning(options_.cursor));
    if (!status.ok()) outcome_.cursor.reset();
    return status;
  }

  absl::Status WriteEnding() {
    if (ListsClauses() && writer_ == nullptr && checkpoint_ == nullptr) {
      // Printing nothing would pass for a theory without clauses.
      ASSIGN_OR_RETURN(writer_, MakeClauseWriter(options_.format.value_or(RowFormat::kDimacs),
                                                 stream_.header(), output()));
    }
    if (writer_ != nullptr) RETURN_IF_ERROR(CloseWriter());
    const bool has_status =
        !ListsClauses() &&
        (format_.has_value() ? *format_ : FormatWithoutRows(context_)) == RowFormat::kDimacs;
    const std::string ending = has_status ? StatusLine(outcome_.satisfiability) : "";
    if (checkpoint_ == nullptr) {
      output().Write(ending);
      return absl::OkStatus();
    }
    // A run that never got going leaves an earlier one's work as it is.
    return writer_ == nullptr && Continues() ? absl::OkStatus()
                                             : checkpoint_->Finish(output(), ending);
  }

  bool HasCursor() const { return !torn_ && stream_.cursor().has_value(); }
  bool Continues() const { return outcome_.earlier_rows.has_value(); }
  bool ListsClauses() const { return options_.listing == Listing::kClauses; }
  Output& output() { return context_.output; }

  // Whether a theory that has a model must give a row.
  bool AsksForAnyModel() const {
    return !ListsClauses() && IsBeginning(options_.cursor) && options_.limit != 0 &&
           !FiltersRows(options_);
  }

  RowStream stream_;
  Context& context_;
  const Options& options_;
  Outcome& outcome_;
  // May be null.
  Checkpoint* const checkpoint_;
  // From the header on.
  std::optional<RowFormat> format_;
  std::unique_ptr<RowWriter> writer_;
  // Whether the output may end inside a batch, where no cursor matches it.
  bool torn_ = false;
};

}  // namespace

absl::Status Enumerate(Context& context) {
  v1::StreamOptions stream = StreamOptionsOf(context.options);
  Outcome& outcome = context.outcome;
  outcome.rows = outcome.received_bytes = 0;
  if (context.checkpoint != nullptr && context.checkpoint->saved().has_value()) {
    const CheckpointRecord& saved = *context.checkpoint->saved();
    outcome.rows = outcome.earlier_rows = saved.rows;
    if (saved.rows > 0 && context.options.listing != Listing::kClauses &&
        !ListsCandidates(context.options)) {
      outcome.satisfiability = v1::SATISFIABILITY_SATISFIABLE;
    }
    // Even if nothing is left: only the server can tell whether the cursor is for this theory.
    stream.set_cursor(saved.cursor);
    if (stream.has_limit()) stream.set_limit(stream.limit() - *outcome.rows);
  }
  RowStream rows =
      OpenStream(context.options, context.session, stream, context.client, context.cancellation);
  return StreamPrinter(std::move(rows), context).Run();
}

absl::Status Split(Context& context) {
  const Options& options = context.options;
  const absl::StatusOr<v1::SplitQueryResponse> response =
      context.client.SplitQuery(SplitRequest(options, context.session, StreamOptionsOf(options)),
                                context.cancellation, ShowActivity(context, "splitting"));
  context.progress.Hide();
  if (absl::IsDeadlineExceeded(response.status())) context.outcome.end = End::kTimeout;
  RETURN_IF_ERROR(response.status());
  for (const std::string& cursor : response->cursors()) {
    context.output.Write(Printable(cursor) + "\n");
  }
  return absl::OkStatus();
}

}  // namespace modelstream::cli
