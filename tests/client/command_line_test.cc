#include "client/cli/command_line.h"

#include <gmock/gmock.h>

#include <map>

#include "absl/strings/str_split.h"
#include "tests/client/support.h"

namespace modelstream::cli {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

absl::StatusOr<CommandLine> Read(const std::string& line,
                                 const std::map<std::string, const char*>& variables = {}) {
  return ParseCommandLine(absl::StrSplit(line, ' ', absl::SkipEmpty()), [&](const char* name) {
    return variables.contains(name) ? variables.at(name) : nullptr;
  });
}

TEST(CommandLine, ReadsAQuery) {
  const Options options =
      Read("ranked --assume -1 - --assume=2 --max-cost -5 --limit 0 --optimal --project none")
          .value()
          .options;
  EXPECT_EQ(options.command, Command::kEnumerate);
  EXPECT_EQ(options.listing, Listing::kRanked);
  EXPECT_EQ(options.theory_path, "-");
  EXPECT_EQ(options.limit, 0);
  EXPECT_EQ(options.query.ShortDebugString(),
            "projection { } assumptions { number: -1 } assumptions { number: 2 }");
  EXPECT_EQ(options.ranked.ShortDebugString(),
            R"(max_cost: -5 optimal_only: true max_cost_decimal: "-5")");
}

TEST(CommandLine, ReadsTheStreamToSplit) {
  const Options options = Read("split minimal a.cnf --parts 9 --max-size 2").value().options;
  EXPECT_EQ(options.command, Command::kSplit);
  EXPECT_EQ(options.listing, Listing::kMinimal);
  EXPECT_EQ(options.parts, 9);
  EXPECT_EQ(options.minimal.max_size(), 2);
}

TEST(CommandLine, TheServerOptionBeatsTheEnvironment) {
  const auto addresses = [](const std::string& line) {
    return Read(line, {{"MODELSTREAM_SERVER", "env"}}).value().options.server.addresses;
  };
  EXPECT_THAT(addresses("health"), ElementsAre("env"));
  EXPECT_THAT(addresses("health --server a,b"), ElementsAre("a", "b"));
  EXPECT_THAT(addresses("--server a health"), ElementsAre("a"));
  EXPECT_THAT(addresses("health --server="), ElementsAre());
}

TEST(CommandLine, ReadsCredentialsFromTheEnvironment) {
  const ServerOptions server =
      Read("health --tls-ca b",
           {{"MODELSTREAM_TLS", "1"}, {"MODELSTREAM_TLS_CA", "a"}, {"MODELSTREAM_TOKEN_FILE", "t"}})
          .value()
          .options.server;
  EXPECT_TRUE(server.tls);
  EXPECT_EQ(server.ca_path, "b");
  EXPECT_EQ(server.token_path, "t");
  EXPECT_THAT(Read("health", {{"MODELSTREAM_TLS", "maybe"}}).status().ToString(),
              HasSubstr("MODELSTREAM_TLS: expected"));
}

TEST(CommandLine, AFileMayComeAfterAnEmptyValueOrBeNamedLikeACommand) {
  EXPECT_EQ(Read("all --assume= a.cnf").value().options.theory_path, "a.cnf");
  EXPECT_EQ(Read("all count").value().options.theory_path, "count");
}

TEST(CommandLine, GivesHelpAndTheVersion) {
  EXPECT_THAT(Read("--help").value().text, HasSubstr("Exit codes"));
  EXPECT_THAT(Read("ranked --help").value().text, HasSubstr("--max-cost C"));
  EXPECT_EQ(Read("--version").value().text, "modelstream " MODELSTREAM_VERSION "\n");
}

TEST(CommandLine, SaysWhatIsWrong) {
  const Scratch scratch;
  const std::string theory = scratch.Write("a.cnf", "p cnf 0 0");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "give a command"},
      {"list a.cnf", R"(did not expect "list")"},
      {"all", "give the theory"},
      {"all a.cnf --session s --server x", "give the theory"},
      {"all --session s --server x --input-format wcnf", "--input-format"},
      {"all a.cnf b.cnf", "b.cnf"},
      {"all a.xml b.xml --input-format xcsp3", R"(did not expect "b.xml")"},
      {"all a.xml - -", "only one file can come from standard input"},
      {"all a.xml b.xml -o b.xml", "b.xml is an input"},
      {"all --session s --server x --top g", "--top and --mission-time are for a file"},
      {"all a.xml --mission-time=-1", "--mission-time: expected hours"},
      {"all a.xml --mission-time inf", "--mission-time: expected hours"},
      {"all a.cnf --limit 1k", "--limit: expected a whole number"},
      {"all a.cnf --limit 1 --limit 2", "--limit"},
      {"all a.cnf --format yaml", "one of dimacs"},
      {"all a.cnf --stats=", "--stats: the value is empty"},
      {"all a.cnf --descending", "modelstream all --help"},
      {"ranked a.cnf --descending --ascending", "excludes"},
      {"ranked a.cnf --max-cost 1,5", "--max-cost: expected a number"},
      {"all a.cnf --where=", "--where: the value is empty"},
      {"count a.cnf --cursor x", R"(did not expect "--cursor")"},
      {"sample a.cnf", "--limit is required"},
      {"split all a.cnf", "--parts is required"},
      {"split a.cnf --parts 2", "modelstream split --help"},
      {"all a.cnf --jobs 0", "--jobs: expected"},
      {"all a.cnf --cubes --format ones", "cannot show cubes"},
      {"project a.cnf --format bits", "need --table"},
      {"project a.cnf --jobs 2", "needs --table"},
      {"project a.cnf -o out --checkpoint c", "written only at the end"},
      {"all a.cnf --checkpoint c", "give -o FILE"},
      {"all a.cnf -o out --checkpoint ./out", "different files"},
      {"all a.cnf -o c.new --checkpoint c", "different files"},
      {"health --server a,", "--server: expected"},
      {"health --tls-cert c", "--tls-key"},
      {"health --token-file=", "the value is empty"},
      {"load a.cnf --base sessions/a", "start modelstreamd"},
      {"propagate a.cnf --format bits", "one of dimacs"},
      {"ranked - --weights -", "standard input"},
      {"all " + theory + " -o " + scratch.Path("./a.cnf"), "overwritten"},
      {"all a.cnf -o out --stats out", "different files"},
      {"load a.cnf", "start modelstreamd"},
      {"sessions", "start modelstreamd"},
      {"drop sessions/a", "start modelstreamd"},
      {"count --session sessions/a", "start modelstreamd"},
  };
  for (const auto& [line, complaint] : cases) {
    EXPECT_THAT(Read(line).status().ToString(), HasSubstr(complaint)) << line;
  }
}

}  // namespace
}  // namespace modelstream::cli
