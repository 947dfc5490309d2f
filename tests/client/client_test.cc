#include "modelstream/client.h"

#include <gmock/gmock.h>
#include <unistd.h>

#include <array>
#include <thread>

#include "absl/strings/str_join.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/upload.h"
#include "tests/client/mock_server.h"
#include "tests/client/support.h"

namespace modelstream::client {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Le;
using ::testing::Not;
using ::testing::SizeIs;

constexpr size_t kMiB = size_t{1} << 20;

std::unique_ptr<Client> Connect(const MockServer& server) {
  return Client::Connect({.addresses = {server.address()}}).value();
}

absl::StatusOr<v1::Session> LoadBytes(const MockServer& server, const std::string& bytes,
                                      Cancellation* cancellation = nullptr) {
  const Scratch scratch;
  const auto file = internal::OpenToRead(scratch.Write("a.cnf", bytes));
  return Connect(server)->Load(file->fd(), {.filename = "a.cnf"}, cancellation);
}

TEST(Client, SendsASmallFileInOneCallAndALargeOneInChunks) {
  for (const size_t size : {size_t{0}, kMiB - 1, kMiB, 5 * kMiB + 7}) {
    std::string bytes(size, '\0');
    for (size_t i = 0; i < size; ++i) bytes[i] = static_cast<char>(i % 251);
    const MockServer server({});
    ASSERT_TRUE(LoadBytes(server, bytes).ok());
    const Record record = server.record();
    EXPECT_THAT(record.methods, ElementsAre(size < kMiB ? "CreateSession" : "UploadSession"));
    EXPECT_THAT(record.chunks, Each(SizeIs(Le(kMiB))));
    EXPECT_TRUE(absl::StrJoin(record.chunks, "") == bytes) << size;
    EXPECT_EQ(record.filename, "a.cnf");
  }
}

// The mock has none of the calls that send progress.
TEST(Client, SendsAPipeWholeToAnOlderServer) {
  std::array<int, 2> ends;
  ASSERT_EQ(pipe(ends.data()), 0);
  const internal::File reading(ends[0]);
  std::string bytes(3 * kMiB + 7, '\0');
  for (size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<char>(i % 251);
  const std::jthread writer([&] {
    const internal::File writing(ends[1]);
    EXPECT_TRUE(internal::WriteAll(writing.fd(), bytes, "the pipe").ok());
  });
  const MockServer server({});
  ASSERT_TRUE(Connect(server)->Load(reading.fd()).ok());
  EXPECT_TRUE(absl::StrJoin(server.record().chunks, "") == bytes);
}

TEST(Client, DoesNotTakeAnOlderServersCountForACompilation) {
  const MockServer server({});
  EXPECT_TRUE(absl::IsUnimplemented(Connect(server)->Compile("sessions/mock")));
  EXPECT_TRUE(server.record().methods.empty());
}

TEST(Client, ReportsWhyAnUploadWasRefused) {
  const MockServer server({.load_status = absl::ResourceExhaustedError("too large")});
  EXPECT_EQ(LoadBytes(server, std::string(20 * kMiB, 'c')).status(),
            absl::ResourceExhaustedError("too large"));
}

TEST(Upload, FailsIfItsFileChangesMeanwhile) {
  const Scratch scratch;
  for (const size_t size : {kMiB, 3 * kMiB}) {
    const std::string path = scratch.Write("a", std::string(2 * kMiB, 'c'));
    auto file = internal::ChunkedFile::Open({internal::OpenToRead(path)->fd()}, false);
    ASSERT_TRUE(file->Chunk(0, nullptr).ok());
    std::filesystem::resize_file(path, size);
    EXPECT_EQ(file->Chunk(1, nullptr).status(),
              absl::FailedPreconditionError("the input changed while it was being read"));
  }
}

TEST(Client, ACancelledLoadLeavesNoSession) {
  Cancellation cancellation;
  const MockServer server({.on_call = [&](const std::string&) { cancellation.Cancel(); }});
  EXPECT_TRUE(absl::IsCancelled(LoadBytes(server, "p cnf 0 0", &cancellation).status()));
  EXPECT_THAT(server.record().methods, ElementsAre("CreateSession", "DeleteSession sessions/mock"));
}

TEST(Client, CancelsALoadFromASilentPipe) {
  std::array<int, 2> ends;
  ASSERT_EQ(pipe(ends.data()), 0);
  const internal::File reading(ends[0]);
  const internal::File writing(ends[1]);
  const MockServer server({});
  Cancellation cancellation;
  const std::jthread canceller([&] { cancellation.Cancel(); });
  const auto session = Connect(server)->Load(reading.fd(), {}, &cancellation);
  EXPECT_TRUE(absl::IsCancelled(session.status()));
}

TEST(Client, CancelsASilentStreamAndKeepsItsCursor) {
  const MockServer server({.events = Events({kHeader, kTwoRows}), .hang = true});
  const auto client = Connect(server);
  Cancellation cancellation;
  RowStream stream = client->EnumerateAll({}, &cancellation);
  ASSERT_EQ(stream.Next().value(), RowStream::Event::kHeader);
  ASSERT_EQ(stream.Next().value(), RowStream::Event::kBatch);
  const std::jthread canceller([&] { cancellation.Cancel(); });
  EXPECT_TRUE(absl::IsCancelled(stream.Next().status()));
  EXPECT_EQ(stream.cursor(), "two");
  EXPECT_THAT(server.record().request, HasSubstr("ROW_ENCODING_PACKED"));
}

TEST(Client, ListsEveryPage) {
  const MockServer server({});
  const auto sessions = Connect(server)->ListSessions();
  ASSERT_THAT(sessions.value(), SizeIs(3));
  EXPECT_EQ(sessions->back().name(), "sessions/xxx");
}

TEST(Client, ChecksHealth) {
  const MockServer serving({});
  EXPECT_EQ(Connect(serving)->CheckHealth(), absl::OkStatus());
  const MockServer draining({.serving = false});
  EXPECT_TRUE(absl::IsUnavailable(Connect(draining)->CheckHealth()));
}

TEST(Client, SendsTheTokenWithEachCall) {
  const MockServer server({});
  const auto client = Client::Connect({.addresses = {server.address()}, .token = "s3cret"}).value();
  ASSERT_TRUE(client->CountModels({}).ok());
  EXPECT_EQ(server.record().authorization, "Bearer s3cret");
}

// Connect() makes no connection, so nothing goes to these addresses.
TEST(Client, KeepsATokenOffThePlainNetwork) {
  const auto allows = [](const std::string& address, ConnectOptions options = {}) {
    options.addresses = {"127.0.0.1:1", address};
    options.token = "s3cret";
    const absl::Status status = Client::Connect(options).status();
    EXPECT_THAT(status.ToString(), Not(HasSubstr("s3cret")));
    return status.ok();
  };
  for (const char* address : {"localhost:1", "127.3.2.1:1", "[::1]:1", "unix:/a"}) {
    EXPECT_TRUE(allows(address)) << address;
  }
  for (const char* address : {"a.invalid:1", "127.0.0.1.invalid:1", "localhost.invalid:1"}) {
    EXPECT_FALSE(allows(address)) << address;
    EXPECT_TRUE(allows(address, {.tls = TlsOptions()})) << address;
    EXPECT_TRUE(allows(address, {.insecure = true})) << address;
  }
}

TEST(Client, RefusesMalformedCredentialsWithoutShowingThem) {
  const std::string certificate = "-----BEGIN CERTIFICATE-----";
  for (ConnectOptions options : std::vector<ConnectOptions>{
           {.token = "sales s3cret"},
           {.token = "s3cret\n"},
           {.tls = TlsOptions{.ca = "s3cret"}},
           {.tls = TlsOptions{.certificate = certificate}},
           {.tls = TlsOptions{.certificate = certificate, .key = "s3cret"}}}) {
    options.addresses = {"127.0.0.1:1"};
    const absl::Status status = Client::Connect(options).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status));
    EXPECT_THAT(status.ToString(), Not(HasSubstr("s3cret")));
  }
}

TEST(Client, SaysWhyAPrivateServerDidNotStartAndCleansUp) {
  const Scratch scratch;
  EXPECT_THAT(Client::StartPrivateServer(scratch.Path("absent")).status().ToString(),
              HasSubstr("cannot run"));

  const std::string program =
      scratch.Write("quitter", "#!/bin/sh\nprintf %s \"${2#unix:}\" >\"$0.socket\"\n");
  std::filesystem::permissions(program, std::filesystem::perms::owner_all);
  EXPECT_THAT(Client::StartPrivateServer(program).status().ToString(),
              HasSubstr("ended before it was listening"));
  const std::filesystem::path socket = scratch.Read("quitter.socket");
  ASSERT_THAT(socket.string(), Not(""));
  EXPECT_FALSE(std::filesystem::exists(socket.parent_path()));
}

}  // namespace
}  // namespace modelstream::client
