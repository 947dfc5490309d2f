// What a command works with.

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/checkpoint.h"
#include "client/cli/options.h"
#include "client/cli/outcome.h"
#include "client/cli/output.h"
#include "client/cli/progress_line.h"
#include "modelstream/client.h"

namespace modelstream::cli {

struct Context {
  // With the cursor and the weights read from their files.
  const Options& options;
  client::Client& client;
  client::Cancellation* cancellation;
  // The session that was named, or made from the theory's file.
  std::string session;
  Output& output;
  // Null without --checkpoint.
  Checkpoint* checkpoint;
  ProgressLine& progress;
  Outcome& outcome;
  // Of the theory, once it is known.
  std::optional<bool> has_domains;
  // Whether the user has been told the session's name, and so is to drop it.
  bool handed_over = false;
  // If not null, warnings go here and not to standard error.
  std::vector<std::string>* warnings = nullptr;
  // If set, told of each batch or progress after a stream's header. The output then holds exactly
  // the rows before the stream's cursor, unless it is a CNF.
  std::function<absl::Status(const client::RowStream&)> on_advance;
};

// Passes on each of the warnings in a message of the server's.
template <typename Message>
void NoteWarnings(const Message& message, Context& context) {
  for (const std::string& warning : message.warnings()) {
    if (context.warnings != nullptr) {
      context.warnings->push_back(warning);
    } else {
      Note("warning: " + warning);
    }
  }
}

// Shows `activity`, a literal, on the progress line. The listener adds what the server reports.
client::ProgressListener ShowActivity(Context& context, const char* activity);

// For when the server has not said which variables are reported. It may ask about the theory.
RowFormat FormatWithoutRows(Context& context);

}  // namespace modelstream::cli
