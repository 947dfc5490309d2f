#include "client/cli/common_options.h"

#include <algorithm>

#include "client/cli/quoting.h"
#include "client/cli/server_settings.h"
#include "client/cli/values.h"

namespace modelstream::cli {

void Check(const absl::Status& status) {
  if (!status.ok()) throw CLI::ValidationError(std::string(status.message()));
}

std::string NotEmpty(const std::string& text) {
  if (text.empty()) throw CLI::ValidationError("the value is empty");
  return text;
}

std::string Token(const std::string& text) {
  if (Printable(text) != text) throw CLI::ValidationError("the value is not printable UTF-8");
  return text;
}

std::string Utf8(const std::string& text) {
  if (ValidUtf8(text) != text) throw CLI::ValidationError("the value is not UTF-8");
  return text;
}

void CommonOptions::AddTimeout() {
  Value("--timeout", "SECONDS", "Stop after this long, not counting the load",
        [this](Text t) { options_.timeout = Checked(ParseSeconds(t)); });
}

void CommonOptions::AddQuestion() {
  AddTheory();
  AddTimeout();
  if (is_remote()) return;
  Path("--stats", "Write figures about the run, and any cursor, as JSON", options_.stats_path);
  Flag("--sat-exit-codes", "Exit with 10 (a model), 20 (no model) or 30 (all models)",
       [this] { options_.sat_exit_codes = true; });
}

void CommonOptions::AddPlanning() {
  Value("--engine", "NAME", "Force an engine (default: auto)",
        [this](Text t) { options_.query.set_engine(Token(NotEmpty(t))); });
  Flag("--require-polynomial", "Refuse rather than run without polynomial delay",
       [this] { options_.query.set_require_polynomial(true); });
}

void CommonOptions::AddTheory() {
  if (!is_remote()) {
    AddSession("--session", "NAME", "A session on the server, in place of THEORY");
    AddFile("THEORY");
  }
  v1::Query& query = options_.query;
  Value("--project", "VARS",
        "Report only these variables: 1..20,31,name,pump_*, used, named, concrete, all or none",
        [&query](Text t) { *query.mutable_projection() = Checked(ParseVariables(t)); });
  Literals("--assume", "Take these literals as true: 1,-4,name,-name,x=3,x!=3",
           *query.mutable_assumptions());
  Value("--where", "FORMULA", "Add a constraint, such as 'motor -> load <= 80'; may be repeated",
        [&query](Text t) { query.add_where()->set_text(Utf8(NotEmpty(t))); })
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  Path("-o,--output", "Write the results here, not to standard output", options_.output_path);
}

void CommonOptions::AddReading() {
  Value("--input-format", "NAME", "One of " + InputFormatWords(),
        [this](Text t) { options_.input_format = Checked(ParseInputFormat(t)); });
  Value("--top", "GATE", "For a fault tree: the gate that holds (default: its only top gate)",
        [this](Text t) { options_.fault_tree.set_top(Utf8(NotEmpty(t))); });
  Value("--mission-time", "HOURS", "For a fault tree: when probabilities are taken (default: 8760)",
        [this](Text t) { options_.fault_tree.set_mission_time(Checked(ParseHours(t))); });
}

CLI::Option* CommonOptions::AddFile(const char* name) {
  AddReading();
  const auto add = [this](Text t) {
    std::string& first = options_.theory_path;
    (first.empty() ? first : options_.more_theory_paths.emplace_back()) = NotEmpty(t);
  };
  return Value(name, "",
               "A file, perhaps compressed, or - for standard input. A fault tree or a UVL model "
               "may be several",
               add)
      ->expected(1, -1)
      ->allow_extra_args();
}

CLI::Option* CommonOptions::AddSession(const char* name, const char* type, const char* help) {
  return Value(name, type, help, [this](Text t) { options_.session = Token(NotEmpty(t)); });
}

void CommonOptions::AddServer() {
  if (is_remote()) return;
  for (const ServerSetting& setting : ServerSettings()) {
    const auto read = [this, &setting](Text t) { Check(setting.read(t, options_.server)); };
    CLI::Option* const option = setting.type == nullptr
                                    ? Flag(setting.option, setting.help, [read] { read("1"); })
                                    : Value(setting.option, setting.type, setting.help, read);
    option->group("Server options (--tls-ca is also MODELSTREAM_TLS_CA, and so on)");
  }
}

void CommonOptions::AddFormat(const Formats& formats) {
  const char* const first_note =
      formats[0].second == RowFormat::kDimacs ? " (default; csv for finite domains)" : " (default)";
  std::string words;
  std::string choices;
  for (const auto& [word, format] : formats) {
    words += words.empty() ? word + (is_remote() ? "" : first_note) : ", " + word;
    choices += choices.empty() ? word : "|" + word;
  }
  Value("--format", is_remote() ? choices.c_str() : "NAME", "One of " + words,
        [this, formats, words](Text t) {
          const auto found = std::find_if(formats.begin(), formats.end(),
                                          [&t](const auto& format) { return format.first == t; });
          if (found == formats.end()) {
            throw CLI::ValidationError("expected one of " + words + ", not " + JsonString(t));
          }
          options_.format = found->second;
        });
  if (std::ranges::count(formats, "csv", &Formats::value_type::first) == 0) return;
  Flag("--spreadsheet", "With csv: mark it as UTF-8, and keep names such as 007 or MAR1 as text",
       [this] { options_.spreadsheet = true; });
}

bool CommonOptions::Begin(Command command, const char* name, const char* purpose,
                          const char* examples) {
  command_ = app_.add_subcommand(name, purpose)->group("Commands")->footer(examples);
  command_->callback([this, command] { options_.command = command; });
  if (std::ranges::find(arguments_, name) == arguments_.end()) return false;
  commands_[name] = command;
  AddServer();
  return true;
}

CLI::Option* CommonOptions::Value(const char* name, const char* type, const std::string& help,
                                  std::function<void(Text)> read) {
  return command_->add_option(name)->description(help)->type_name(type)->each(std::move(read));
}

void CommonOptions::Path(const char* name, const char* help, std::string& path) {
  if (!is_remote()) Value(name, "FILE", help, [&path](Text t) { path = NotEmpty(t); });
}

void CommonOptions::Content(const char* name, const char* help, std::string& path,
                            std::function<void(Text)> read) {
  if (!is_remote()) return Path(name, help, path);
  Value(name, "TEXT", help, [read = std::move(read)](Text t) { read(NotEmpty(t)); });
}

void CommonOptions::Literals(const char* name, const char* help,
                             google::protobuf::RepeatedPtrField<v1::Literal>& literals) {
  Value(name, "LITS", help, [&literals](Text t) {
    for (v1::Literal& literal : Checked(ParseLiterals(t))) literals.Add(std::move(literal));
  })->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

CLI::Option* CommonOptions::Flag(const char* name, const char* help, std::function<void()> set) {
  return command_->add_flag_callback(name, std::move(set), help);
}

}  // namespace modelstream::cli
