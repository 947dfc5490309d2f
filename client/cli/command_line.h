// The commands and their options, with their help. The gateway reads the same declarations.

#pragma once

#include <optional>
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

// An option without its dashes. A switch may lack the value.
struct Field {
  std::string name;
  std::optional<std::string> value;
};

// For a switch: without a value, it is on.
absl::StatusOr<bool> IsOn(const Field& field);

struct RemoteOption {
  std::string name;
  // As in the help, such as "LITS", or else the choices between bars. Empty for a switch.
  std::string type;
  std::string help;
  bool repeats = false;
  bool required = false;
};

struct RemoteCommand {
  std::vector<std::string> words;  // such as "split" and "all"
  Command command;
  std::string purpose;
  std::vector<RemoteOption> options;
};

// What a caller on another machine has: the queries, `inspect` and `load`, without any option that
// names a file or a server.
const std::vector<RemoteCommand>& RemoteCommands();

// The default format is jsonl. A single count, which has no format, is left without one.
absl::StatusOr<Options> ParseRemoteCommand(const RemoteCommand& command,
                                           const std::vector<Field>& fields);

}  // namespace modelstream::cli
