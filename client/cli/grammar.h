// The one table of commands and their options, for the command line and the gateway alike.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "client/cli/common_options.h"

namespace modelstream::cli {

// Declares the options of the commands that `arguments` name. Parsing then fills in `options`, and
// the result must live until it is done.
[[nodiscard]] std::shared_ptr<const CommonOptions> DeclareCommands(
    CLI::App& app, const std::vector<std::string>& arguments, Caller caller, Options& options);

// In reverse, as CLI11 wants them. It would give `--assume=` the next word for its value, so the
// empty value becomes a word of its own.
std::vector<std::string> ForCli11(const std::vector<std::string>& arguments);

}  // namespace modelstream::cli
