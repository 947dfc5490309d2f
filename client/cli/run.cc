#include "client/cli/run.h"

#include <unistd.h>

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/commands.h"
#include "client/cli/inputs.h"
#include "client/cli/stats.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using client::Cancellation;
using client::Client;
using client::internal::File;
using client::internal::OpenToRead;

absl::Status Dispatch(Context& context) {
  switch (context.options.command) {
    case Command::kEnumerate:
      return Enumerate(context);
    case Command::kSplit:
      return Split(context);
    case Command::kCount:
      return Count(context);
    case Command::kFind:
      return Find(context);
    case Command::kPropagate:
      return Propagate(context);
    case Command::kInspect:
      return Inspect(context);
    case Command::kLoad:
      return Load(context);
    case Command::kSessions:
      return Sessions(context);
    case Command::kDrop:
      return Drop(context);
    case Command::kHealth:
      return Health(context);
    case Command::kGateway:
    case Command::kExplore:
      break;
  }
  return absl::InternalError("that command is the gateway's");
}

// None if the theory is a session.
absl::StatusOr<std::vector<File>> OpenTheory(const Options& options) {
  std::vector<File> files;
  if (options.theory_path.empty()) return files;
  ASSIGN_OR_RETURN(files.emplace_back(), OpenToRead(options.theory_path));
  for (const std::string& path : options.more_theory_paths) {
    ASSIGN_OR_RETURN(files.emplace_back(), OpenToRead(path));
  }
  return files;
}

absl::Status LoadTheory(const std::vector<File>& theory, Context& context) {
  const Options& options = context.options;
  // Someone who types the theory does not want a clock in the middle of it.
  const client::ProgressListener on_progress =
      isatty(theory[0].fd()) == 0 ? ShowActivity(context, "loading") : nullptr;
  client::LoadOptions load = {.filename = Filename(options.theory_path),
                              .format = options.input_format,
                              .base = options.base_session,
                              .resend_if_missing = true,
                              .fault_tree = options.fault_tree};
  for (size_t i = 1; i < theory.size(); ++i) {
    load.more_files.push_back({theory[i].fd(), Filename(options.more_theory_paths[i - 1])});
  }
  ASSIGN_OR_RETURN(const v1::Session session,
                   context.client.Load(theory[0].fd(), load, context.cancellation, on_progress));
  context.progress.Hide();
  NoteWarnings(session, context);
  context.session = session.name();
  context.has_domains = session.has_domains();
  context.outcome.load_seconds = context.outcome.Elapsed();
  return absl::OkStatus();
}

absl::Status LoadAndDispatch(const std::vector<File>& theory, Context& context) {
  const Options& options = context.options;
  const bool loads = !options.theory_path.empty();
  if (loads) RETURN_IF_ERROR(LoadTheory(theory, context));
  absl::Status status = RunCommand(context);
  context.progress.Hide();

  if (loads && !context.handed_over && !options.server.is_private()) {
    const absl::Status deleted = context.client.DeleteSession(context.session);
    if (!deleted.ok() && !absl::IsNotFound(deleted)) {
      Note("warning: could not drop " + context.session + "; it will expire");
    }
  }
  return status;
}

absl::StatusOr<std::unique_ptr<Client>> Connect(const ServerOptions& server,
                                                Cancellation* cancellation, ProgressLine& progress,
                                                Outcome& outcome) {
  if (server.is_private()) return Client::StartPrivateServer();
  ASSIGN_OR_RETURN(client::ConnectOptions options, ReadConnectOptions(server, cancellation));
  options.on_disconnect = [&progress, &outcome](const absl::Status& loss) {
    ++outcome.disconnections;
    progress.Hide();
    Note(absl::StrCat("warning: ", loss.message()));
  };
  return Client::Connect(options);
}

absl::Status Execute(Options& options, Cancellation* cancellation, Outcome& outcome) {
  // Inputs first, so that a mistyped one does not cost the output file its contents.
  ASSIGN_OR_RETURN(const std::vector<File> theory, OpenTheory(options));
  RETURN_IF_ERROR(ReadSideFiles(options, cancellation));
  ProgressLine progress;
  ASSIGN_OR_RETURN(const std::unique_ptr<Client> client,
                   Connect(options.server, cancellation, progress, outcome));
  std::optional<Checkpoint> checkpoint;
  if (!options.checkpoint_path.empty()) {
    ASSIGN_OR_RETURN(checkpoint, Checkpoint::Open(options));
  }
  ASSIGN_OR_RETURN(Output output, checkpoint.has_value() ? checkpoint->OpenOutput()
                                                         : Output::Open(options.output_path));
  Context context = {.options = options,
                     .client = *client,
                     .cancellation = cancellation,
                     .session = options.session,
                     .output = output,
                     .checkpoint = checkpoint.has_value() ? &*checkpoint : nullptr,
                     .progress = progress,
                     .outcome = outcome};
  absl::Status status = LoadAndDispatch(theory, context);
  if (absl::Status closed = output.Close(); !closed.ok()) {
    outcome.end = output.reader_gone() ? End::kClosed : End::kError;
    outcome.cursor.reset();
    return closed;
  }
  return status;
}

void Fail(absl::Status error, Outcome& outcome) {
  outcome.end = End::kError;
  outcome.error = std::move(error);
}

// Settles how a run ended that did not return OK.
void Classify(absl::Status status, int signal, Outcome& outcome) {
  // A timeout explains only the status that it causes, not a write that fails afterwards.
  const bool timed_out = outcome.end == End::kTimeout && absl::IsDeadlineExceeded(status);
  // Ctrl-C also ends the rest of a pipeline, so it can show as a closed pipe.
  if (signal != 0 && (absl::IsCancelled(status) || outcome.end == End::kClosed)) {
    outcome.end = End::kInterrupted;
    outcome.signal = signal;
  } else if (outcome.end != End::kClosed && !timed_out) {
    Fail(std::move(status), outcome);
  }
}

}  // namespace

absl::Status RunCommand(Context& context) {
  context.output.set_spreadsheet(context.options.spreadsheet);
  const double began = context.outcome.Elapsed();
  absl::Status status = Dispatch(context);
  context.outcome.query_seconds = context.outcome.Elapsed() - began;
  return status;
}

absl::StatusOr<std::string> LoadFiles(const Options& options, Client& client,
                                      Cancellation* cancellation) {
  ASSIGN_OR_RETURN(const std::vector<File> theory, OpenTheory(options));
  ASSIGN_OR_RETURN(Output output, Output::Open("-"));
  ProgressLine progress;
  Outcome outcome;
  Context context = {.options = options,
                     .client = client,
                     .cancellation = cancellation,
                     .output = output,
                     .checkpoint = nullptr,
                     .progress = progress,
                     .outcome = outcome};
  RETURN_IF_ERROR(LoadTheory(theory, context));
  return context.session;
}

int Run(Options options, Interrupts& interrupts) {
  Outcome outcome;
  // Opened first: a bad path should not show only after a long run.
  std::optional<Output> stats;
  absl::Status status = [&]() -> absl::Status {
    if (!options.stats_path.empty()) {
      ASSIGN_OR_RETURN(stats, Output::Open(options.stats_path));
    }
    return Execute(options, interrupts.cancellation(), outcome);
  }();
  // A stream that never began leaves what its cursor did, once that has been read.
  if (options.command == Command::kEnumerate && !outcome.rows.has_value() &&
      options.checkpoint_path.empty() && (options.cursor_path.empty() || !options.cursor.empty())) {
    outcome.cursor = options.cursor;
  }
  if (!status.ok()) Classify(std::move(status), interrupts.signal(), outcome);
  outcome.total_seconds = outcome.Elapsed();

  if (stats.has_value()) {
    stats->Write(StatsJson(outcome));
    status = stats->Close();
    if (!status.ok() && !stats->reader_gone() && outcome.end != End::kError) {
      Fail(std::move(status), outcome);
    }
  }
  for (const std::string& line : ClosingWords(outcome, options)) Note(line);
  return ExitCode(outcome, options.sat_exit_codes);
}

}  // namespace modelstream::cli
