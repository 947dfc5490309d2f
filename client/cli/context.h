// What a command works with.

#pragma once

#include <optional>
#include <string>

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
};

// Shows `activity`, a literal, on the progress line. The listener adds what the server reports.
client::ProgressListener ShowActivity(Context& context, const char* activity);

// For when the server has not said which variables are reported. It may ask about the theory.
RowFormat FormatWithoutRows(Context& context);

}  // namespace modelstream::cli
