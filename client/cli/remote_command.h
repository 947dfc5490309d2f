// The command line's queries as the gateway's callers have them.

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options.h"

namespace modelstream::cli {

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
