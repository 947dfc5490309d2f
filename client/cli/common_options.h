// How options are declared to CLI11, and the groups of them that many commands share.

#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options.h"

namespace modelstream::cli {

// The first is the default. "text" is the form that a command has of its own.
using Formats = std::vector<std::pair<std::string, std::optional<RowFormat>>>;

using Text = const std::string&;

// CLI11 reports through exceptions, which never leave ParseCommandLine.
void Check(const absl::Status& status);

template <typename Value>
Value Checked(absl::StatusOr<Value> value) {
  Check(value.status());
  return *std::move(value);
}

// An empty path or name is usually a shell variable that was never set.
std::string NotEmpty(const std::string& text);

// Protobuf's strings must be UTF-8.
std::string Token(const std::string& text);
std::string Utf8(const std::string& text);

// For a remote caller, the options about this machine's files and servers are never declared.
enum class Caller { kLocal, kRemote };

class CommonOptions {
 public:
  // Of one that has been begun.
  Command CommandOf(const std::string& name) const { return commands_.at(name); }

 protected:
  CommonOptions(CLI::App& app, const std::vector<std::string>& arguments, Caller caller,
                Options& options)
      : command_(&app), options_(options), app_(app), arguments_(arguments), caller_(caller) {}

  bool is_remote() const { return caller_ == Caller::kRemote; }

  // Returns whether the command needs its options. Declaring all of them would slow every start.
  bool Begin(Command command, const char* name, const char* purpose, const char* examples);

  // CLI11 puts the option's name before the message of an exception from `read`.
  CLI::Option* Value(const char* name, const char* type, const std::string& help,
                     std::function<void(Text)> read);
  // Only for a local caller.
  void Path(const char* name, const char* help, std::string& path);
  // A local caller gives a file's path, and a remote one its text.
  void Content(const char* name, const char* help, std::string& path,
               std::function<void(Text)> read);
  void Literals(const char* name, const char* help,
                google::protobuf::RepeatedPtrField<v1::Literal>& literals);
  CLI::Option* Flag(const char* name, const char* help, std::function<void()> set);

  void AddTimeout();
  void AddQuestion();
  void AddPlanning();
  void AddTheory();
  void AddReading();
  CLI::Option* AddFile(const char* name);
  CLI::Option* AddSession(const char* name, const char* type, const char* help);
  void AddServer();
  void AddFormat(const Formats& formats);

  // The one being declared.
  CLI::App* command_;
  Options& options_;

 private:
  CLI::App& app_;
  const std::vector<std::string>& arguments_;
  const Caller caller_;
  std::map<std::string, Command> commands_;
};

}  // namespace modelstream::cli
