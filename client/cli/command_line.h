// Reads the program's arguments.

#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options.h"
#include "client/cli/server_settings.h"

namespace modelstream::cli {

struct CommandLine {
  // If not empty, the help or the version: print it and do nothing else.
  std::string text;
  Options options;
};

// `arguments` lacks the program's name. The environment stands in for the options about servers.
// An error is wrong usage, and says where to find help.
absl::StatusOr<CommandLine> ParseCommandLine(const std::vector<std::string>& arguments,
                                             const Environment& environment);

}  // namespace modelstream::cli
