// Streams over a real socket: backpressure, fairness, flushing, cancellation and message sizes.

#include <gmock/gmock.h>
#include <grpcpp/create_channel.h>
#include <malloc.h>
#include <spdlog/spdlog.h>

#include <functional>
#include <set>
#include <thread>

#include "absl/strings/str_cat.h"
#include "modelstream/v1/service.grpc.pb.h"
#include "server/rpc/server.h"

namespace modelstream {
namespace {

using namespace std::chrono_literals;  // NOLINT(google-build-using-namespace)
using Event = v1::EnumerateResponse;

bool Eventually(const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + 60s;
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

size_t HeapBytes() {
  const struct mallinfo2 info = mallinfo2();
  return info.uordblks + info.hblkhd;
}

// Variable 1 false is one row. Variable 1 true puts 18 pigeons in 17 holes, which no search that
// learns clauses refutes in a lifetime.
std::string RowThenPigeons() {
  constexpr int kHoles = 17;
  const auto in = [](int pigeon, int hole) { return 2 + pigeon * kHoles + hole; };
  std::string text;
  for (int pigeon = 0; pigeon <= kHoles; ++pigeon) {
    for (int hole = 0; hole < kHoles; ++hole) absl::StrAppend(&text, in(pigeon, hole), " ");
    text += "-1 0\n";
    for (int hole = 0; hole < kHoles; ++hole) {
      absl::StrAppend(&text, "1 ", -in(pigeon, hole), " 0\n");
      for (int other = 0; other < pigeon; ++other)
        absl::StrAppend(&text, -in(pigeon, hole), " ", -in(other, hole), " 0\n");
    }
  }
  return text;
}

class Streams : public ::testing::Test {
 protected:
  struct Stream {
    Stream() { context.set_deadline(std::chrono::system_clock::now() + 60s); }
    ~Stream() { context.TryCancel(); }

    // The next message of this kind; an empty one if the stream ends first.
    Event Await(Event::EventCase kind) const {
      Event event;
      while (reader->Read(&event)) {
        if (event.event_case() == kind) return event;
      }
      return {};
    }

    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientReader<Event>> reader;
  };

  // With one worker, a call that held on to it would stop all the others.
  void SetUp() override { Start(1); }

  void Start(int workers) {
    spdlog::set_level(spdlog::level::off);
    server_ = Server::Start({.listen = "127.0.0.1:0", .workers = workers}).value();
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    stub_ = v1::EnumerationService::NewStub(grpc::CreateCustomChannel(
        server_->address(), grpc::InsecureChannelCredentials(), arguments));
  }

  std::string Load(const std::string& text) {
    grpc::ClientContext context;
    v1::CreateSessionRequest request;
    request.mutable_document()->set_text(text);
    v1::Session session;
    const grpc::Status status = stub_->CreateSession(&context, request, &session);
    EXPECT_TRUE(status.ok()) << status.error_message();
    return session.name();
  }

  v1::EnumerateAllRequest All(const std::string& text, const char* engine = "") {
    v1::EnumerateAllRequest request;
    request.set_session(Load(text));
    request.mutable_query()->set_engine(engine);
    request.mutable_options()->set_encoding(v1::ROW_ENCODING_PACKED);
    return request;
  }

  std::unique_ptr<Stream> Open(const v1::EnumerateAllRequest& request) {
    auto stream = std::make_unique<Stream>();
    stream->reader = stub_->EnumerateAll(&stream->context, request);
    return stream;
  }

  // Waits until the server has taken no step for a while, and returns its steps. One long look
  // would be fooled if the whole process were held up.
  int64_t StepsAtRest() const {
    int64_t steps = 0;
    int quiet_looks = 0;
    EXPECT_TRUE(Eventually([&] {
      steps = server_->steps();
      std::this_thread::sleep_for(50ms);
      quiet_looks = steps == server_->steps() ? quiet_looks + 1 : 0;
      return quiet_looks == 8;
    }));
    return steps;
  }

  std::unique_ptr<Server> server_;
  std::unique_ptr<v1::EnumerationService::Stub> stub_;
};

TEST_F(Streams, AStalledReaderStopsTheWorkAndMemoryStaysFlat) {
  const auto stream = Open(All("p cnf 200 0\n"));
  EXPECT_EQ(stream->Await(Event::kBatch).batch().row_count(), 1) << "the first row leaves alone";
  const int64_t stalled_at = StepsAtRest();
  const size_t memory = HeapBytes();
  EXPECT_LT(stalled_at, 1'000'000);
  std::this_thread::sleep_for(1200ms);
  EXPECT_EQ(server_->steps(), stalled_at);

  for (size_t bytes = 0; bytes < 100 << 20;) {
    const size_t size = stream->Await(Event::kBatch).batch().packed_rows().size();
    ASSERT_THAT(size, ::testing::AllOf(::testing::Gt(0), ::testing::Le(768 << 10)));
    bytes += size;
  }
  EXPECT_GT(StepsAtRest(), stalled_at + 1'000'000);
  EXPECT_LT(HeapBytes(), memory + (4 << 20));
}

TEST_F(Streams, FiftyStalledStreamsTakeNoStepWhileAnotherRuns) {
  const v1::EnumerateAllRequest endless = All("p cnf 200 0\n");
  const v1::EnumerateAllRequest small = All("p cnf 3 2\n1 2 0\n1 3 0\n");
  std::vector<std::unique_ptr<Stream>> stalled;
  for (int i = 0; i < 50; ++i) stalled.emplace_back(Open(endless))->Await(Event::kBatch);
  const int64_t before = StepsAtRest();
  const v1::Summary summary = Open(small)->Await(Event::kSummary).summary();
  EXPECT_EQ(summary.row_count(), 5);
  EXPECT_EQ(StepsAtRest() - before, summary.steps());
  stalled.clear();
  EXPECT_TRUE(Eventually([&] { return server_->calls() == 0; }));
}

TEST_F(Streams, RowsFoundBeforeAnEndlessSearchDoNotWaitForIt) {
  // Two more variables make four rows, so that some must wait in a batch that never fills.
  v1::EnumerateByWeightRequest request;
  request.set_session(Load(RowThenPigeons() + "308 309 -308 0\n"));
  request.mutable_query()->set_engine("search");
  request.mutable_weights()->add_costs()->mutable_literal()->set_number(1);
  request.mutable_weights()->mutable_costs(0)->set_cost(7);
  Stream stream;
  stream.reader = stub_->EnumerateByWeight(&stream.context, request);
  int rows = 0;
  while (rows < 4 && !HasFailure()) {
    const int count = stream.Await(Event::kBatch).batch().row_count();
    EXPECT_GT(count, 0);
    rows += count;
  }
  v1::Progress progress;
  while (progress.steps() <= 100'000 && !HasFailure()) {
    progress = stream.Await(Event::kProgress).progress();
  }
  EXPECT_EQ(progress.row_count(), 4);
  EXPECT_EQ(progress.cost_bound(), 7);
}

TEST_F(Streams, CancellingInMidCompilationFreesTheWorker) {
  const auto stream = Open(All(RowThenPigeons(), "circuit"));
  ASSERT_TRUE(Eventually(
      [&] { return stream->Await(Event::kProgress).progress().phase() == "compiling"; }));
  EXPECT_EQ(Open(All("p cnf 2 0\n"))->Await(Event::kSummary).summary().row_count(), 4)
      << "a compilation takes turns";
  stream->context.TryCancel();
  EXPECT_TRUE(Eventually([&] { return server_->calls() == 0; }));
  const int64_t steps = server_->steps();
  EXPECT_EQ(StepsAtRest(), steps);
}

TEST_F(Streams, ATimeoutEndsWithASummaryAndACursor) {
  for (const char* engine : {"search", "circuit"}) {
    v1::EnumerateAllRequest request = All(RowThenPigeons(), engine);
    request.mutable_options()->mutable_timeout()->set_nanos(300'000'000);
    const auto stream = Open(request);
    const v1::Summary summary = stream->Await(Event::kSummary).summary();
    EXPECT_EQ(summary.end(), v1::END_REASON_TIMEOUT);
    EXPECT_TRUE(stream->reader->Finish().ok());

    request.mutable_query()->set_engine("search");
    request.mutable_options()->set_cursor(summary.cursor());
    int64_t rows = summary.row_count();
    const auto resume = [&] {
      const v1::Summary next = Open(request)->Await(Event::kSummary).summary();
      request.mutable_options()->set_cursor(next.cursor());
      return rows += next.row_count();
    };
    EXPECT_TRUE(Eventually([&] { return rows > 0 || resume() > 0; }));
    EXPECT_EQ(resume(), 1);
  }
}

TEST_F(Streams, EveryBatchHasACursorThatLeavesTheRest) {
  v1::EnumerateAllRequest request = All("p cnf 18 2\n1 2 3 0\n-4 5 0\n");
  std::set<std::string> rows;
  for (int64_t sent = 0;;) {
    const auto stream = Open(request);
    v1::Batch batch;
    for (int i = 0; i < 4 && (batch = stream->Await(Event::kBatch).batch()).row_count() > 0; ++i) {
      for (int row = 0; row < batch.row_count(); ++row)
        rows.insert(batch.packed_rows().substr(3 * row, 3));
      sent += batch.row_count();
      request.mutable_options()->set_cursor(batch.cursor());
    }
    ASSERT_EQ(rows.size(), sent);
    if (batch.row_count() == 0) break;
  }
  EXPECT_EQ(rows.size(), 7 * 3 << 13);
}

// Mostly for ThreadSanitizer: all of these meet in one session, its circuit and its derived theory.
TEST_F(Streams, ManyReadersCountersAndQuittersShareASession) {
  constexpr int kRows = 7 * 3 << 7;
  Start(4);
  const auto visit = [&](v1::EnumerateAllRequest request, int role) {
    const bool narrows = role % 2 == 1;
    if (narrows) request.mutable_query()->add_where()->set_text("a ^ b");
    const int rows = narrows ? kRows * 4 / 7 : kRows;
    if (role / 2 == 0) {
      EXPECT_EQ(Open(request)->Await(Event::kSummary).summary().row_count(), rows);
    } else if (role / 2 == 1) {
      grpc::ClientContext context;
      v1::CountModelsRequest count;
      count.set_session(request.session());
      *count.mutable_query() = request.query();
      v1::CountModelsResponse answer;
      EXPECT_TRUE(stub_->CountModels(&context, count, &answer).ok());
      EXPECT_EQ(answer.count(), std::to_string(rows));
    } else {
      const auto stream = Open(request);
      if (role / 2 == 2) stream->Await(Event::kBatch);
    }
  };
  for (int round = 0; round < 10; ++round) {
    const v1::EnumerateAllRequest request =
        All(absl::StrCat("var a, b, c, d, e, f, g, h, i, j, k, l\na | b | c\nd -> ",
                         std::string(1, 'e' + round % 8), "\n"));
    std::vector<std::jthread> visitors;
    visitors.reserve(16);
    for (int i = 0; i < 16; ++i) visitors.emplace_back(visit, request, i % 8);
  }
  EXPECT_TRUE(Eventually([&] { return server_->calls() == 0; }));
}

TEST_F(Streams, AmongManyOneThatIsNotReadKeepsItsBatchesSmall) {
  const v1::EnumerateAllRequest endless = All("p cnf 200 0\n");
  std::vector<std::unique_ptr<Stream>> streams;
  for (int i = 0; i < 20; ++i) streams.emplace_back(Open(endless))->Await(Event::kBatch);
  size_t sent = 0;
  size_t largest = 0;
  while (largest < 64 << 10 && !HasFailure()) {
    const size_t size = streams.back()->Await(Event::kBatch).batch().packed_rows().size();
    EXPECT_THAT(size, ::testing::AllOf(::testing::Gt(0), ::testing::Le((8 << 10) + sent / 16)));
    sent += size;
    largest = std::max(largest, size);
  }
}

TEST_F(Streams, ListsTheValuesOfLargeRanges) {
  v1::EnumerateAllRequest request = All("var a, b in -5..9000000000000\n");
  request.mutable_options()->clear_encoding();
  request.mutable_query()->add_where()->set_text("a = -4 & b = 8999999999999");
  const auto stream = Open(request);
  EXPECT_EQ(stream->Await(Event::kHeader).header().variables().domains(1).ShortDebugString(),
            "range { min: -5 max: 9000000000000 }");
  EXPECT_EQ(stream->Await(Event::kBatch).batch().rows(0).ShortDebugString(),
            "values { integer: -4 } values { integer: 8999999999999 }");
}

TEST_F(Streams, ManyNamesComeInSeveralMessages) {
  constexpr int kVariables = 60'000;
  std::string text = absl::StrCat("p cnf ", kVariables, " 0\n");
  for (int i = 1; i <= kVariables; ++i)
    absl::StrAppend(&text, "c ", i, " ", std::string(100, 'n'), i, "\n");
  v1::EnumerateAllRequest request = All(text);
  request.mutable_options()->set_limit(1);
  const auto stream = Open(request);
  v1::VariableList variables = stream->Await(Event::kHeader).header().variables();
  while (variables.numbers_size() < kVariables) {
    const Event more = stream->Await(Event::kMoreVariables);
    ASSERT_TRUE(more.has_more_variables());
    variables.MergeFrom(more.more_variables());
  }
  EXPECT_EQ(variables.names(kVariables - 1), absl::StrCat(std::string(100, 'n'), kVariables));
  EXPECT_EQ(stream->Await(Event::kSummary).summary().end(), v1::END_REASON_LIMIT);
}

}  // namespace
}  // namespace modelstream
