#include "client/cli/grammar.h"

#include <algorithm>
#include <utility>

#include "client/cli/candidates.h"
#include "client/cli/gateway_options.h"
#include "client/cli/help.h"
#include "client/cli/inputs.h"
#include "client/cli/values.h"
#include "modelstream/client.h"

namespace modelstream::cli {
namespace {

// What SplitQuery allows.
constexpr int kMostParts = 4096;
// What ExplanationOptions allows.
constexpr int kMostCulprits = 1000;

Formats RowFormats() {
  return {{"dimacs", RowFormat::kDimacs}, {"ones", RowFormat::kOnes}, {"names", RowFormat::kNames},
          {"bits", RowFormat::kBits},     {"csv", RowFormat::kCsv},   {"jsonl", RowFormat::kJsonl},
          {"packed", RowFormat::kPacked}};
}

Formats LiteralFormats() {
  return {{"dimacs", RowFormat::kDimacs},
          {"names", RowFormat::kNames},
          {"csv", RowFormat::kCsv},
          {"jsonl", RowFormat::kJsonl}};
}

Formats CountFormats() {
  return {{"text", std::nullopt}, {"csv", RowFormat::kCsv}, {"jsonl", RowFormat::kJsonl}};
}

Formats CandidateFormats() {
  Formats formats = RowFormats();
  std::swap(formats[0], *std::ranges::find(formats, "names", &Formats::value_type::first));
  return formats;
}

Formats ReportFormats() { return {{"text", std::nullopt}, {"jsonl", RowFormat::kJsonl}}; }

v1::Document DocumentOf(const char* filename, const std::string& data) {
  v1::Document document;
  document.set_filename(filename);
  document.set_data(data);
  return document;
}

class Grammar : public CommonOptions {
 public:
  Grammar(CLI::App& app, const std::vector<std::string>& arguments, Caller caller, Options& options)
      : CommonOptions(app, arguments, caller, options) {
    AddServer();
    AddStreams();
    AddExplanations();
    AddAnswers();
    AddSplit();
    AddLoad();
    if (is_remote()) return;
    AddServerCommands();
    AddGateway();
  }

 private:
  void AddStreams() {
    if (Begin(Command::kEnumerate, "all", "List every model", help::kAll)) {
      AddStream(Listing::kAll);
      AddJobs();
    }

    if (Begin(Command::kEnumerate, "ranked", "List the models, cheapest first", help::kRanked)) {
      AddStream(Listing::kRanked);
      AddJobs();
    }

    if (Begin(Command::kEnumerate, "minimal", "List the minimal models", help::kMinimal)) {
      AddStream(Listing::kMinimal);
      AddJobs();
    }

    if (Begin(Command::kEnumerate, "sample", "Draw models at random", help::kSample)) {
      AddStream(Listing::kSample);
      command_->get_option("--limit")->description("How many to draw; required without --distinct");
    }

    if (Begin(Command::kEnumerate, "project", "Describe the rows over some variables as clauses",
              help::kProject)) {
      AddStream(Listing::kClauses);
      Flag("--table", "List the rows instead, as all does",
           [this] { options_.listing = Listing::kAll; });
      AddJobs();
    }
  }

  void AddExplanations() {
    if (Begin(Command::kEnumerate, "conflicts",
              "Say why there is no model: list the minimal sets that cannot hold together",
              help::kConflicts)) {
      AddStream(Listing::kConflicts, CandidateFormats());
    }

    if (Begin(Command::kEnumerate, "repairs", "List the minimal sets whose removal leaves a model",
              help::kRepairs)) {
      AddStream(Listing::kRepairs, CandidateFormats());
      AddJobs();
    }
  }

  void AddCandidates() {
    command_->get_option("--project")
        ->description("Only these candidates, by number or name; the others hold");
    Value("--among", "KIND",
          "The candidates: assumptions, soft or constraints (default: the first that there are)",
          [this](Text t) { options_.among = Checked(ParseCandidates(t)); });
  }

  void AddSplit() {
    const char* const purpose = "Divide a stream, and print a cursor for each part";
    if (!Begin(Command::kSplit, "split", purpose, help::kSplit)) return;
    CLI::App* const split = command_->require_subcommand(1);
    for (const auto& [name, listing] : {std::pair("all", Listing::kAll),
                                        {"ranked", Listing::kRanked},
                                        {"minimal", Listing::kMinimal},
                                        {"repairs", Listing::kRepairs}}) {
      command_ = split->add_subcommand(name, std::string("Divide the rows of ") + name);
      AddServer();
      AddTheory();
      AddTimeout();
      AddPlanning();
      AddListing(listing);
      Value("--parts", "N", "At most this many parts", [this](Text t) {
        options_.parts = Checked(ParseInteger(t, 1, kMostParts));
      })->required();
    }
  }

  // The options that say which rows are meant.
  void AddListing(Listing listing) {
    command_->preparse_callback([this, listing](size_t) {
      options_.listing = listing;
      if (ListsCandidates(options_)) options_.format = RowFormat::kNames;
    });
    if (listing == Listing::kAll) {
      Flag("--cubes", "Disjoint partial rows, in which a variable may have either value",
           [this] { options_.all.set_cubes(true); });
    } else if (listing == Listing::kRanked) {
      AddRanking(options_.ranked);
      AddLikelihood();
      AddProbabilities();
    } else if (listing == Listing::kMinimal) {
      AddMinimality(options_.minimal);
      AddOptionalRanking();
      AddLikelihood();
      AddProbabilities();
    } else if (listing == Listing::kConflicts || listing == Listing::kRepairs) {
      AddCandidates();
      if (listing == Listing::kRepairs) AddOptionalRanking();
    } else if (listing == Listing::kSample) {
      Value("--seed", "S", "The same seed gives the same rows (default: 0)",
            [this](Text t) { options_.sample.set_seed(Checked(ParseUnsigned(t))); });
      Flag("--distinct", "Draw no row twice, and end when the rows run out",
           [this] { options_.sample.set_distinct(true); });
      Flag("--weighted", "Draw each row in proportion to its weight",
           [this] { options_.sample.set_weighted(true); });
      AddProbabilities();
    }
  }

  void AddOptionalRanking() {
    Flag("--ranked", "Cheapest first", [this] { options_.minimal.mutable_ranked(); });
    AddRanking(options_.ranked);
  }

  void AddLikelihood() {
    Flag("--likeliest", "Most probable first, with the probability in place of a cost", [this] {
      if (!options_.likeliest.has_value()) options_.likeliest.emplace();
    });
    Value("--min-probability", "P",
          "Only rows that are at least this probable; implies --likeliest", [this](Text t) {
            options_.likeliest.emplace().set_min_probability(Checked(ParseProbability(t)));
          });
  }

  void AddRanking(v1::EnumerateByWeightRequest& ranked) {
    Content("--weights", "Lines of LITERAL COST, by number or name; or attribute:NAME",
            options_.weights_path, [&ranked](Text t) {
              auto& weights = *ranked.mutable_weights();
              // A line of a file would have a cost after the name.
              if (t.starts_with(kAttributePrefix) && t.find('\n') == std::string::npos) {
                weights.set_attribute(Utf8(NotEmpty(t.substr(kAttributePrefix.size()))));
              } else {
                *weights.mutable_document() = DocumentOf("weights", t);
              }
            });
    Value("--max-cost", "C", "Only rows that cost at most C", [&ranked](Text t) {
      ranked.set_max_cost_decimal(Checked(ParseDecimal(t)));
      // Servers and checkpoints of release 0.1 know only this form.
      if (const auto whole = ParseInteger(t); whole.ok()) ranked.set_max_cost(*whole);
    });
    Value("--min-cost", "C", "Only rows that cost at least C", [&ranked](Text t) {
      ranked.set_min_cost_decimal(Checked(ParseDecimal(t)));
      if (const auto whole = ParseInteger(t); whole.ok()) ranked.set_min_cost(*whole);
    });
    CLI::Option* const descending =
        Flag("--descending", "Dearest first (default if the theory maximizes)",
             [&ranked] { ranked.set_descending(true); });
    Flag("--ascending", "Cheapest first, even if the theory maximizes", [&ranked] {
      ranked.set_ascending(true);
    })->excludes(descending);
    Flag("--optimal", "Only the rows that cost as much as the first",
         [&ranked] { ranked.set_optimal_only(true); });
  }

  void AddProbabilities() {
    Content("--probabilities", "Lines of LITERAL PROBABILITY, in place of the theory's own",
            options_.probabilities_path, [this](Text t) {
              *options_.probabilities.mutable_document() = DocumentOf("probabilities", t);
            });
  }

  void AddMinimality(v1::EnumerateMinimalRequest& minimal) {
    Value("--over", "VARS", "Minimise over these variables (default: the reported ones)",
          [&minimal](Text t) { *minimal.mutable_over() = Checked(ParseVariables(t)); });
    Value("--given", "VARS", "Compare only models that agree on these variables",
          [&minimal](Text t) { *minimal.mutable_given() = Checked(ParseVariables(t)); });
    Flag("--maximal", "Maximal models instead", [&minimal] { minimal.set_maximal(true); });
    Literals("--containing", "Of the minimal models, only those with these literals",
             *minimal.mutable_containing());
    Value("--max-size", "K", "Of the minimal models, only those with at most K true variables",
          [&minimal](Text t) { minimal.set_max_size(Checked(ParseInteger(t, 0))); });
  }

  void AddCount() {
    AddQuestion();
    AddPlanning();
    CLI::Option* const at_least =
        Value("--at-least", "K", "Only say whether there are K or more: yes or no",
              [this](Text t) { options_.count.set_at_least(Checked(ParseUnsigned(t))); });
    Flag("--weighted", "Add up the rows' weights: for a fault tree, its probability", [this] {
      options_.count.set_weighted(true);
    })->excludes(at_least);
    Flag("--by-variable", "For each variable, the rows in which it is true, or has each value",
         [this] { options_.by_variable = true; })
        ->excludes(at_least);
    Flag("--importance", "For each event: Birnbaum, Fussell-Vesely, and the two risk worths",
         [this] { options_.importance = true; })
        ->excludes(at_least);
    AddFormat(CountFormats());
    CLI::Option* const minimal = Flag("--minimal", "Count the rows that the command minimal lists",
                                      [this] { options_.listing = Listing::kMinimal; });
    const size_t first = command_->get_options().size();
    AddMinimality(options_.minimal);
    AddOptionalRanking();
    AddLikelihood();
    const std::vector<CLI::Option*> options = command_->get_options();
    for (size_t i = first; i < options.size(); ++i) options[i]->needs(minimal);
    AddProbabilities();
  }

  void AddAnswers() {
    if (Begin(Command::kCount, "count", "Count the models exactly", help::kCount)) AddCount();

    if (Begin(Command::kFind, "find", "Find one model", help::kFind)) {
      AddQuestion();
      AddPlanning();
      AddFormat(RowFormats());
      auto& find = options_.find;
      Value("--seed", "S", "Seed for the engine gsat",
            [&find](Text t) { find.set_seed(Checked(ParseUnsigned(t))); });
      Value("--max-flips", "N", "Flips in one try of gsat",
            [&find](Text t) { find.set_max_flips(Checked(ParseInteger(t, 0))); });
      Value("--max-restarts", "N", "How often gsat starts again",
            [&find](Text t) { find.set_max_restarts(Checked(ParseInteger(t, 0))); });
    }

    if (Begin(Command::kPropagate, "propagate", "Show the literals that unit propagation fixes",
              help::kPropagate)) {
      AddQuestion();
      AddFormat(LiteralFormats());
      Flag("--backbone", "Find every literal that holds in all models",
           [this] { options_.propagate.set_backbone(true); });
    }

    if (Begin(Command::kInspect, "inspect", "Show a theory's classes and what each query would get",
              help::kInspect)) {
      AddInspect();
    }
  }

  void AddInspect() {
    AddTheory();
    AddFormat(ReportFormats());
    CLI::Option* const join_tree =
        Flag("--join-tree", "Print the join tree instead, in Graphviz's dot language",
             [this] { options_.join_tree = true; });
    CLI::Option* const why =
        Flag("--why", "Say which constraints keep each query from a guarantee, and what to do",
             [this] { options_.why = true; });
    why->excludes(join_tree);
    Value("--limit", "K", "With --why: give up to K constraints and causes for every class",
          [this](Text t) { options_.limit = Checked(ParseInteger(t, 1, kMostCulprits)); })
        ->needs(why);
    Flag("--features", "Print a feature model's tree instead", [this] {
      options_.features = true;
    })->excludes(why, join_tree, "--project", "--assume", "--where");
  }

  void AddLoad() {
    if (Begin(Command::kLoad, "load", "Keep a theory on a server, and print the session's name",
              help::kSessions)) {
      if (is_remote()) {
        AddReading();
      } else {
        AddFile("FILE")->required();
      }
      Value("--base", "SESSION", "Add the file's constraints to this session's theory",
            [this](Text t) { options_.base_session = Token(NotEmpty(t)); });
      Flag("--compile", "Compile it now, so that the first count or ranking need not",
           [this] { options_.compile = true; });
    }
  }

  void AddServerCommands() {
    if (Begin(Command::kSessions, "sessions", "List a server's sessions", help::kSessions)) {
      AddFormat(ReportFormats());
    }

    if (Begin(Command::kDrop, "drop", "Delete a session", help::kSessions)) {
      AddSession("NAME", "", "The session, as load printed it")->required();
    }

    Begin(Command::kHealth, "health", "Check that a server is serving", help::kHealth);
  }

  void AddGateway() {
    if (Begin(Command::kGateway, "gateway",
              "Serve the queries over HTTP, and a page to explore with", help::kGateway)) {
      AddGatewaySettings();
    }

    if (Begin(Command::kExplore, "explore", "Explore a theory in a browser", help::kExplore)) {
      AddSession("--session", "NAME", "A session on the server, in place of THEORY");
      AddFile("THEORY");
      Flag("--no-browser", "Only print the page's address",
           [this] { options_.gateway.opens_browser = false; });
      AddGatewaySettings();
    }
  }

  void AddGatewaySettings() {
    for (const GatewaySetting& setting : GatewaySettings()) {
      CLI::Option* const option =
          Value(setting.option, setting.type, setting.help,
                [this, &setting](Text t) { Check(setting.read(t, options_.gateway)); });
      if (setting.repeats) option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    }
  }

  void AddStream(Listing listing, const Formats& formats = RowFormats()) {
    AddQuestion();
    AddPlanning();
    AddListing(listing);
    AddFormat(formats);
    Value("--limit", "K", "Stop after K rows",
          [this](Text t) { options_.limit = Checked(ParseInteger(t, 0)); });
    Value("--cursor", "TOKEN",
          is_remote() ? "Continue from a cursor"
                      : "Continue from a cursor; @FILE reads it from a file",
          [this](Text t) {
            if (t.starts_with('@') && !is_remote()) {
              options_.cursor_path = NotEmpty(t.substr(1));
            } else {
              options_.cursor = Token(t);
            }
          });
    Path("--checkpoint", "With -o: after any kill, the same command finishes the output",
         options_.checkpoint_path);
  }

  void AddJobs() {
    Value("--jobs", "N", "Split the query, and read N parts at the same time", [this](Text t) {
      options_.parts = Checked(ParseInteger(t, 1, client::Client::kMostParts));
    });
  }
};

}  // namespace

std::shared_ptr<const CommonOptions> DeclareCommands(CLI::App& app,
                                                     const std::vector<std::string>& arguments,
                                                     Caller caller, Options& options) {
  return std::make_shared<Grammar>(app, arguments, caller, options);
}

std::vector<std::string> ForCli11(const std::vector<std::string>& arguments) {
  std::vector<std::string> words;
  for (const std::string& argument : arguments) {
    if (argument.starts_with("--") && argument.find('=') == argument.size() - 1) {
      words.push_back(argument.substr(0, argument.size() - 1));
      words.emplace_back();
    } else {
      words.push_back(argument);
    }
  }
  std::reverse(words.begin(), words.end());
  return words;
}

}  // namespace modelstream::cli
