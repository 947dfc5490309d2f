#include "client/cli/remote_command.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/grammar.h"
#include "client/cli/quoting.h"
#include "client/cli/usage.h"
#include "client/cli/values.h"

namespace modelstream::cli {
namespace {

RemoteCommand DescribeRemote(std::vector<std::string> words, Command command, const CLI::App& app) {
  RemoteCommand remote = {std::move(words), command, app.get_description()};
  for (const CLI::Option* option : app.get_options()) {
    remote.options.push_back(
        {.name = option->get_lnames().front(),
         .type = option->get_expected_min() == 0 ? "" : option->get_type_name(),
         .help = option->get_description(),
         .repeats = option->get_multi_option_policy() == CLI::MultiOptionPolicy::TakeAll,
         .required = option->get_required()});
  }
  return remote;
}

std::vector<RemoteCommand> DescribeRemoteCommands() {
  const auto every = [](const CLI::App*) { return true; };
  Options options;
  std::vector<std::string> names;
  CLI::App bare;
  const auto without_options = DeclareCommands(bare, names, Caller::kRemote, options);
  for (const CLI::App* command : bare.get_subcommands(every)) names.push_back(command->get_name());

  CLI::App app;
  app.set_help_flag();
  const auto grammar = DeclareCommands(app, names, Caller::kRemote, options);
  std::vector<RemoteCommand> commands;
  for (const CLI::App* outer : app.get_subcommands(every)) {
    const std::string& name = outer->get_name();
    const Command command = grammar->CommandOf(name);
    const std::vector<const CLI::App*> inner = outer->get_subcommands(every);
    if (inner.empty()) commands.push_back(DescribeRemote({name}, command, *outer));
    for (const CLI::App* each : inner) {
      commands.push_back(DescribeRemote({name, each->get_name()}, command, *each));
    }
  }
  return commands;
}

// Each value is joined to a known option's name, so that it cannot be taken for anything else.
absl::StatusOr<std::vector<std::string>> ArgumentsOf(const RemoteCommand& command,
                                                     const std::vector<Field>& fields) {
  std::vector<std::string> arguments = command.words;
  for (const auto& [name, value] : fields) {
    const auto option = std::ranges::find(command.options, name, &RemoteOption::name);
    if (option == command.options.end()) {
      const auto append = [](std::string* out, const RemoteOption& each) { *out += each.name; };
      return absl::InvalidArgumentError(absl::StrCat(
          absl::StrJoin(command.words, " "), " has no option ", JsonString(name.substr(0, 100)),
          "; it has ", absl::StrJoin(command.options, ", ", append)));
    }
    if (!option->type.empty()) {
      if (!value.has_value()) return absl::InvalidArgumentError(name + " needs a value");
      arguments.push_back(absl::StrCat("--", name, "=", *value));
      continue;
    }
    const absl::StatusOr<bool> on = IsOn({name, value});
    if (!on.ok()) return on.status();
    if (*on) arguments.push_back("--" + name);
  }
  return arguments;
}

}  // namespace

absl::StatusOr<bool> IsOn(const Field& field) {
  if (field.value.value_or("").empty()) return true;
  absl::StatusOr<bool> on = ParseSwitch(*field.value);
  if (on.ok()) return on;
  return absl::InvalidArgumentError(absl::StrCat(field.name, ": ", on.status().message()));
}

const std::vector<RemoteCommand>& RemoteCommands() {
  static const std::vector<RemoteCommand> commands = DescribeRemoteCommands();
  return commands;
}

absl::StatusOr<Options> ParseRemoteCommand(const RemoteCommand& command,
                                           const std::vector<Field>& fields) {
  const absl::StatusOr<std::vector<std::string>> arguments = ArgumentsOf(command, fields);
  if (!arguments.ok()) return arguments.status();
  Options options;
  CLI::App app;
  app.set_help_flag();
  const auto grammar = DeclareCommands(app, command.words, Caller::kRemote, options);
  try {
    app.parse(ForCli11(*arguments));
  } catch (const CLI::ParseError& error) {
    return absl::InvalidArgumentError(error.what());
  }
  if (std::ranges::count(fields, "format", &Field::name) == 0) options.format = RowFormat::kJsonl;
  if (options.command == Command::kCount && !options.by_variable && !options.importance &&
      options.format == RowFormat::kJsonl) {
    options.format.reset();
  }
  if (absl::Status usage = CheckQuery(options); !usage.ok()) return usage;
  return options;
}

}  // namespace modelstream::cli
