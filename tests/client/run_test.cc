// Whole runs against a mock, for the answers and faults that a real server seldom gives.

#include "client/cli/run.h"

#include <gmock/gmock.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>

#include "absl/strings/str_split.h"
#include "client/cli/command_line.h"
#include "tests/client/mock_server.h"
#include "tests/client/support.h"

namespace {
std::atomic<bool> fail_next_sync = false;
}  // namespace

// Takes the place of the C library's, throughout this program.
extern "C" int fdatasync(int fildes) {
  if (!fail_next_sync.exchange(false)) return static_cast<int>(syscall(SYS_fdatasync, fildes));
  errno = EIO;
  return -1;
}

namespace modelstream::cli {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kDeleted[] = "DeleteSession sessions/mock";

class RunTest : public testing::Test {
 protected:
  // Runs the command on a file, and returns the exit code.
  int Command(const std::string& line, Script script) {
    const MockServer server(std::move(script));
    std::vector<std::string> words = absl::StrSplit(line, ' ');
    words.insert(words.end(), {scratch_.Write("a.cnf", "p cnf 3 0"), "-o", scratch_.Path("out"),
                               "--stats", scratch_.Path("stats")});
    words.insert(words.end(), {"--server", server.address()});
    const auto no_variable = [](const char*) { return nullptr; };
    testing::internal::CaptureStderr();
    const int code = cli::Run(ParseCommandLine(words, no_variable).value().options, interrupts_);
    err_ = testing::internal::GetCapturedStderr();
    out_ = scratch_.Read("out");
    stats_ = scratch_.Read("stats");
    record_ = server.record();
    return code;
  }

  Scratch scratch_;
  Interrupts interrupts_;
  std::string out_, err_, stats_;
  Record record_;
};

Script NoRows(const std::string& end) {
  return {.events = Events({kHeader, "summary { end: END_REASON_" + end + " }"})};
}

TEST_F(RunTest, LoadsPrintsAndDropsTheSession) {
  EXPECT_EQ(Command("all --limit 2 --timeout 1.5",
                    {.warnings = {"odd\x1b"},
                     .events = Events({kHeader, kTwoRows,
                                       "summary { row_count: 2 end: END_REASON_LIMIT cursor: 'c' "
                                       "max_delay_steps: 7 }"})}),
            0);
  EXPECT_EQ(out_, "v 1 -2 -3 0\nv -1 2 3 0\ns SATISFIABLE\n");
  EXPECT_THAT(err_, HasSubstr("warning: odd\\u001b\n"));
  EXPECT_THAT(err_, HasSubstr("--cursor c\n"));
  EXPECT_THAT(stats_, HasSubstr(R"({"rows":2,"end":"limit")"));
  EXPECT_THAT(stats_, HasSubstr(R"("max_delay_steps":7,"cursor":"c")"));
  EXPECT_THAT(record_.request, HasSubstr("limit: 2 timeout { seconds: 1 nanos: 500000000 }"));
  EXPECT_THAT(record_.methods, ElementsAre("CreateSession", "EnumerateAll", kDeleted));
}

TEST_F(RunTest, SaysUnsatisfiableOnlyWhenNothingElseExplainsNoRows) {
  EXPECT_EQ(Command("all --sat-exit-codes", NoRows("COMPLETE")), 20);
  EXPECT_EQ(out_, "s UNSATISFIABLE\n");
  EXPECT_EQ(Command("all --sat-exit-codes", NoRows("TIMEOUT")), 3);
  EXPECT_EQ(out_, "s UNKNOWN\n");
  EXPECT_EQ(Command("all --sat-exit-codes --limit 0", NoRows("LIMIT")), 0);
  EXPECT_EQ(out_, "s UNKNOWN\n");
  for (const std::string line : {"all --cursor c", "ranked --max-cost 1", "ranked --min-cost 1"}) {
    EXPECT_EQ(Command(line + " --sat-exit-codes", NoRows("COMPLETE")), 0) << line;
    EXPECT_EQ(out_, "s UNKNOWN\n") << line;
  }
}

TEST_F(RunTest, AStreamWithoutASummaryIsAnErrorThatCanBeResumed) {
  EXPECT_EQ(
      Command("all", {.events = Events({kHeader, kTwoRows}), .later_events = Events({kHeader})}),
      1);
  EXPECT_EQ(out_, "v 1 -2 -3 0\nv -1 2 3 0\n");
  EXPECT_THAT(err_, HasSubstr("without a summary"));
  EXPECT_THAT(err_, HasSubstr("--cursor two\n"));
  EXPECT_EQ(record_.methods.back(), kDeleted);
}

TEST_F(RunTest, AFailedProjectionPrintsTheClausesThatItsCursorIsPast) {
  const Script failing = {
      .events = Events({kHeader, "batch { row_count: 1 clauses { literals: -2 } cursor: 'one' }"}),
      .query_status = absl::InternalError("failed")};
  EXPECT_EQ(Command("project", failing), 1);
  EXPECT_THAT(out_, HasSubstr("\np unfinished 3 1\n"));
  EXPECT_THAT(out_, EndsWith("\n-2 0\n"));
  EXPECT_THAT(err_, HasSubstr("--cursor one\n"));
}

TEST_F(RunTest, ACheckpointNeverCoversRowsWhoseSyncFailed) {
  const std::string line = "all --checkpoint " + scratch_.Path("checkpoint");
  fail_next_sync = true;
  EXPECT_EQ(Command(line, {.events = Events({kHeader, kTwoRows})}), 1);
  EXPECT_THAT(err_, HasSubstr("Input/output error"));
  EXPECT_FALSE(std::filesystem::exists(scratch_.Path("checkpoint")));
}

TEST_F(RunTest, AnUnknownEndIsNotTakenForComplete) {
  EXPECT_EQ(Command("all", {.events = Events({kHeader, "summary { end: 99 }"})}), 1);
  EXPECT_EQ(out_, "");
}

TEST_F(RunTest, AnIncompleteEngineIsMarkedAndProvesNothing) {
  EXPECT_EQ(Command("all --sat-exit-codes",
                    {.events = Events({"header { plan { engine: 'e' incomplete: true } }",
                                       "summary { end: END_REASON_COMPLETE incomplete: true }"})}),
            0);
  EXPECT_EQ(out_, "s UNKNOWN\n");
  EXPECT_THAT(err_, HasSubstr("rows may be missing"));
  EXPECT_THAT(stats_, HasSubstr(R"("incomplete":true)"));
}

TEST_F(RunTest, ATimeoutWhilePlanningHasNoHeader) {
  const Script late = {.events = Events({"summary { end: END_REASON_TIMEOUT }"})};
  for (const std::string line : {"all", "all --format csv"}) {
    EXPECT_EQ(Command(line, late), 3);
    EXPECT_EQ(out_, line == "all" ? "s UNKNOWN\n" : "");
  }
  EXPECT_EQ(Command("project", late), 3);
  EXPECT_THAT(out_, HasSubstr("\np unfinished 0 0\n"));
}

TEST_F(RunTest, AServersTextCannotSteerTheTerminal) {
  Script script = {.count = Parse<v1::CountModelsResponse>(
                       R"(count: "\033[2J" plan { engine: "\302\233" reason: "\177" })")};
  EXPECT_EQ(Command("count", script), 0);
  const std::string shown = out_ + err_ + stats_;
  script.query_status = absl::InternalError("\x1b[2J");
  EXPECT_EQ(Command("count", script), 1);
  EXPECT_EQ((shown + err_ + stats_).find_first_of("\x1b\x9b\x7f"), std::string::npos);
}

TEST_F(RunTest, ALongCursorGoesOnlyToTheStats) {
  const std::string cursor(500, 'c');
  const std::string summary = "summary { end: END_REASON_TIMEOUT cursor: '" + cursor + "' }";
  EXPECT_EQ(Command("all", {.events = Events({kHeader, summary})}), 3);
  EXPECT_THAT(err_, Not(HasSubstr(cursor)));
  EXPECT_THAT(stats_, HasSubstr(cursor));
}

TEST_F(RunTest, AnInterruptBeforeAnyRowKeepsTheStartingCursor) {
  const std::string file = scratch_.Write("cursor", "start\n");
  const auto interrupt = [this](const std::string& method) {
    if (method == "EnumerateAll") interrupts_.Raise(SIGTERM);
  };
  EXPECT_EQ(Command("all --cursor @" + file, {.hang = true, .on_call = interrupt}), 143);
  EXPECT_EQ(out_, "s UNKNOWN\n");
  EXPECT_THAT(err_, HasSubstr("--cursor start\n"));
  EXPECT_EQ(record_.methods.back(), kDeleted);
}

TEST_F(RunTest, SendsTheWeightsFileAsItIs) {
  EXPECT_EQ(Command("ranked --weights " + scratch_.Write("w", "1;\xff"), NoRows("COMPLETE")), 0);
  EXPECT_THAT(record_.request, HasSubstr(R"(weights { document { data: "1;\377")"));
}

TEST_F(RunTest, ADeadlineIsATimeoutOnlyIfOneWasSet) {
  const Script late = {.query_status = absl::DeadlineExceededError("late")};
  EXPECT_EQ(Command("count --timeout 1", late), 3);
  EXPECT_EQ(out_, "");
  EXPECT_EQ(Command("find --timeout 1", late), 3);
  EXPECT_EQ(out_, "s UNKNOWN\n");
  EXPECT_EQ(Command("count", late), 1);
  EXPECT_EQ(record_.methods.back(), kDeleted);
}

TEST_F(RunTest, AnUnknownAnswerNeverLooksLikeNoModel) {
  const auto answer = [](const std::string& word) {
    return Script{.find = Parse<v1::FindModelResponse>("satisfiability: SATISFIABILITY_" + word)};
  };
  for (const std::string format : {"dimacs", "ones", "names", "bits", "csv", "jsonl", "packed"}) {
    EXPECT_EQ(Command("find --format " + format, answer("UNKNOWN")), 3);
    EXPECT_EQ(out_, format == "dimacs" ? "s UNKNOWN\n" : "");
    EXPECT_THAT(err_, HasSubstr("unknown"));
    EXPECT_EQ(Command("find --format " + format, answer("UNSATISFIABLE")), 0);
    EXPECT_EQ(out_, format == "dimacs" ? "s UNSATISFIABLE\n" : "");
    EXPECT_THAT(err_, HasSubstr("no model"));
  }
}

TEST_F(RunTest, PrintsFixedLiterals) {
  const Script script = {.propagate = Parse<v1::PropagateResponse>(
                             "satisfiability: SATISFIABILITY_UNKNOWN literals: [-2, 4, -7] "
                             "names: ['a b', 'd', '']")};
  const auto print = [&](const std::string& format) {
    EXPECT_EQ(Command("propagate --format " + format, script), 0);
    return out_;
  };
  EXPECT_EQ(print("dimacs"), "v -2 4 -7 0\ns UNKNOWN\n");
  EXPECT_EQ(print("names"), "-\"a b\" d -7\n");
  EXPECT_EQ(print("csv"), "\"a b\",d,7\n0,1,0\n");
  EXPECT_EQ(print("jsonl"),
            R"({"satisfiability":"unknown","literals":[-2,4,-7],"names":["a b","d",null]})"
            "\n");
}

}  // namespace
}  // namespace modelstream::cli
