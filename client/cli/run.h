// One run, from opening the files to the exit code.

#pragma once

#include "client/cli/interrupts.h"
#include "client/cli/options.h"
#include "modelstream/client.h"

namespace modelstream::cli {

// Reaches a server, loads the theory, runs the command, cleans up and reports.
int Run(Options options, Interrupts& interrupts);

// Makes a session of the options' files, which it leaves to the caller to drop.
absl::StatusOr<std::string> LoadFiles(const Options& options, client::Client& client,
                                      client::Cancellation* cancellation);

}  // namespace modelstream::cli
