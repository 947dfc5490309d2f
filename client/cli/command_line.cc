#include "client/cli/command_line.h"

#include "client/cli/grammar.h"
#include "client/cli/help.h"
#include "client/cli/quoting.h"
#include "client/cli/usage.h"

namespace modelstream::cli {

absl::StatusOr<CommandLine> ParseCommandLine(const std::vector<std::string>& arguments,
                                             const Environment& environment) {
  CommandLine line;
  const absl::Status inherited = ReadServerSettings(environment, line.options.server);
  CLI::App app(help::kIntroduction, "modelstream");
  app.footer(help::kOverview)->require_subcommand(0, 1);
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", "modelstream " MODELSTREAM_VERSION, "Print the version");
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  const auto grammar = DeclareCommands(app, arguments, Caller::kLocal, line.options);

  std::string problem;
  try {
    app.parse(ForCli11(arguments));
    Check(inherited);
    problem = app.get_subcommands().empty() ? "give a command, such as all, ranked or count"
                                            : std::string(CheckUsage(line.options).message());
  } catch (const CLI::CallForHelp&) {
    line.text = app.help();
  } catch (const CLI::CallForVersion& version) {
    line.text = std::string(version.what()) + "\n";
  } catch (const CLI::ExtrasError& error) {
    // CLI11 lists every word left over, in reverse. The first is the mistake.
    const std::vector<std::string> extras = app.remaining(/*recurse=*/true);
    problem = extras.empty() ? error.what() : "did not expect " + JsonString(extras.front());
  } catch (const CLI::ParseError& error) {
    problem = error.what();
  }
  if (problem.empty()) return line;
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  const std::string command = chosen.empty() ? "" : chosen[0]->get_name() + " ";
  return absl::InvalidArgumentError(problem + " (see 'modelstream " + command + "--help')");
}

}  // namespace modelstream::cli
