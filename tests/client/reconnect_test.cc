// What the client does when a server goes away or forgets.

#include <gmock/gmock.h>
#include <unistd.h>

#include <array>

#include "modelstream/client.h"
#include "modelstream/internal/file.h"
#include "tests/client/mock_server.h"
#include "tests/client/support.h"

namespace modelstream::client {
namespace {

using ::testing::ContainsRegex;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::SizeIs;

constexpr char kEnd[] = "summary { row_count: 1 end: END_REASON_COMPLETE }";
constexpr char kOneRow[] = R"(batch { row_count: 1 packed_rows: "\007" cursor: "three" })";

absl::Status Down() { return absl::UnavailableError("going down"); }

std::unique_ptr<Client> Connect(const std::vector<const MockServer*>& servers,
                                ConnectOptions options = {}) {
  for (const MockServer* server : servers) options.addresses.push_back(server->address());
  return Client::Connect(options).value();
}

std::string HeaderWith(const std::string& plan) {
  return "header { variable_count: 3 row_bytes: 1 variables { numbers: [1, 2, 3] } plan { " + plan +
         " } }";
}

TEST(Reconnect, AStreamContinuesOnTheNextReplicaWithWhatIsLeft) {
  const MockServer first(
      {.events = Events({HeaderWith("guarantee: GUARANTEE_POLYNOMIAL"), kTwoRows}),
       .query_status = Down()});
  const MockServer second(
      {.events = Events({HeaderWith("guarantee: GUARANTEE_NONE"), kOneRow, kEnd})});
  int losses = 0;
  const auto client =
      Connect({&first, &second}, {.on_disconnect = [&](const absl::Status&) { ++losses; }});
  RowStream stream = client->EnumerateAll(
      Parse<v1::EnumerateAllRequest>("options { limit: 5 timeout { seconds: 1000 } }"));
  std::string rows;
  ASSERT_EQ(Drain(stream, &rows), absl::OkStatus());
  EXPECT_EQ(rows, "\1\6\7");
  EXPECT_EQ(stream.summary().row_count(), 3);
  EXPECT_EQ(stream.header().plan().guarantee(), v1::GUARANTEE_NONE);
  EXPECT_THAT(second.record().request, ContainsRegex(R"(limit: 3 .*seconds: 9.*cursor: "two")"));
  EXPECT_EQ(losses, 1);
}

TEST(Reconnect, AStreamThatLosesItsSummaryContinues) {
  const MockServer server(
      {.events = Events({kHeader, kTwoRows}), .later_events = Events({kHeader, kOneRow, kEnd})});
  const auto client = Connect({&server});
  RowStream stream = client->EnumerateAll({});
  std::string rows;
  ASSERT_EQ(Drain(stream, &rows), absl::OkStatus());
  EXPECT_EQ(rows, "\1\6\7");
  EXPECT_THAT(server.record().request, HasSubstr(R"(cursor: "two")"));
}

TEST(Reconnect, CallsTakeTheAddressesOfOneNameInTurn) {
  const MockServer first({});
  const MockServer second({});
  const auto client =
      Connect({}, {.addresses = {"ipv4:" + first.address() + "," + second.address()}});
  // Until both connections are up, one takes all the calls.
  const auto both_called = [&] {
    return !first.record().methods.empty() && !second.record().methods.empty();
  };
  for (int i = 0; i < 10'000 && !both_called(); ++i) ASSERT_TRUE(client->CountModels({}).ok());
  EXPECT_TRUE(both_called());
}

TEST(Reconnect, ACallThatIsAbortedBeforeItSaysAnythingIsNotRepeated) {
  const MockServer server({.query_status = absl::AbortedError("no")});
  const auto client = Connect({&server});
  RowStream stream = client->EnumerateAll({});
  EXPECT_TRUE(absl::IsAborted(Drain(stream)));
  EXPECT_THAT(server.record().methods, SizeIs(1));
}

TEST(Reconnect, AQueryThatKeepsBringingItsServerDownIsGivenUp) {
  const MockServer server({.events = Events({"progress {}"}), .query_status = Down()});
  const auto client = Connect({&server}, {.retry_for = std::chrono::hours(1)});
  RowStream stream = client->EnumerateAll({});
  EXPECT_TRUE(absl::IsUnavailable(Drain(stream)));
  EXPECT_THAT(server.record().methods, SizeIs(8));
}

TEST(Reconnect, AReplicaWithOtherVariablesIsRefused) {
  const MockServer first({.events = Events({kHeader, kTwoRows}), .query_status = Down()});
  const MockServer second({.events = Events({"header {}", "summary {}"})});
  const auto client = Connect({&first, &second});
  RowStream stream = client->EnumerateAll({});
  EXPECT_TRUE(absl::IsFailedPrecondition(Drain(stream)));
}

TEST(Reconnect, RowsWithoutACursorAreNotRepeated) {
  const MockServer server({.events = Events({kHeader, "batch { row_count: 1 packed_rows: 'a' }"}),
                           .query_status = Down()});
  const auto client = Connect({&server});
  RowStream stream = client->EnumerateAll({});
  EXPECT_TRUE(absl::IsUnavailable(Drain(stream)));
  EXPECT_THAT(server.record().methods, SizeIs(1));
}

TEST(Reconnect, WaitsForAServerThatHasNeverAnsweredOnlyIfAsked) {
  const MockServer server({.first_failures = {Down(), Down(), Down()}});
  EXPECT_THAT(Connect({&server})->CountModels({}).status().ToString(), HasSubstr(server.address()));
  EXPECT_THAT(server.record().methods, SizeIs(1));
  EXPECT_TRUE(Connect({&server}, {.wait_for_server = true})->CountModels({}).ok());
  EXPECT_THAT(server.record().methods, SizeIs(4));
}

TEST(Reconnect, ARefusalIsNotRepeated) {
  const MockServer server({.query_status = absl::ResourceExhaustedError("too much")});
  const auto client = Connect({&server, &server}, {.wait_for_server = true});
  RowStream stream = client->EnumerateAll({});
  EXPECT_TRUE(absl::IsResourceExhausted(Drain(stream)));
  EXPECT_THAT(server.record().methods, SizeIs(1));
}

TEST(Reconnect, TheWaitEndsWithThePatienceTheTimeoutOrACancellation) {
  const MockServer server({.query_status = Down()});
  const auto hasty =
      Connect({&server}, {.retry_for = std::chrono::milliseconds(100), .wait_for_server = true});
  EXPECT_TRUE(absl::IsUnavailable(hasty->CountModels({}).status()));

  const auto patient =
      Connect({&server}, {.retry_for = std::chrono::hours(1), .wait_for_server = true});
  RowStream stream = patient->EnumerateAll(
      Parse<v1::EnumerateAllRequest>("options { cursor: 'c' timeout { nanos: 100000000 } }"));
  ASSERT_EQ(Drain(stream), absl::OkStatus());
  EXPECT_EQ(stream.summary().end(), v1::END_REASON_TIMEOUT);
  EXPECT_EQ(stream.cursor(), "c");

  Cancellation cancellation;
  const MockServer cancelling(
      {.query_status = Down(), .on_call = [&](const std::string&) { cancellation.Cancel(); }});
  const auto waiting =
      Connect({&cancelling}, {.retry_for = std::chrono::hours(1), .wait_for_server = true});
  EXPECT_TRUE(absl::IsCancelled(waiting->CountModels({}, &cancellation).status()));
}

// Loads "theory" from a pipe, and counts.
absl::Status LoadAndCount(const MockServer& server, bool resend_if_missing) {
  std::array<int, 2> ends;
  EXPECT_EQ(pipe(ends.data()), 0);
  const internal::File reading(ends[0]);
  EXPECT_TRUE(internal::WriteAll(internal::File(ends[1]).fd(), "theory", "").ok());
  const auto client = Connect({&server});
  v1::CountModelsRequest request;
  request.set_session(
      client->Load(reading.fd(), {.resend_if_missing = resend_if_missing}).value().name());
  return client->CountModels(request).status();
}

TEST(Reconnect, AForgottenSessionIsLoadedAgainIfAsked) {
  const Script forgetful = {.first_failures = {absl::NotFoundError("no such session")}};
  const MockServer server(forgetful);
  EXPECT_EQ(LoadAndCount(server, /*resend_if_missing=*/true), absl::OkStatus());
  EXPECT_THAT(server.record().chunks, ElementsAre("theory", "theory"));
  EXPECT_TRUE(absl::IsNotFound(LoadAndCount(MockServer(forgetful), /*resend_if_missing=*/false)));
  EXPECT_TRUE(absl::IsNotFound(LoadAndCount(
      MockServer({.query_status = absl::NotFoundError("never")}), /*resend_if_missing=*/true)));
}

}  // namespace
}  // namespace modelstream::client
