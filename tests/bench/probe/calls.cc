#include <google/protobuf/empty.pb.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/client_unary_call.h>

#include <algorithm>
#include <cstdio>
#include <deque>
#include <thread>
#include <vector>

#include "modelstream/v1/service.grpc.pb.h"
#include "tests/bench/probe/probe.h"

namespace modelstream::probe {
namespace {

using Stub = v1::EnumerationService::Stub;

constexpr int kStreamsPerConnection = 10;

std::string Create(Stub& stub, const std::string& theory) {
  grpc::ClientContext context;
  v1::CreateSessionRequest request;
  request.mutable_document()->set_text(theory);
  v1::Session session;
  Require(stub.CreateSession(&context, request, &session));
  return session.name();
}

void Delete(Stub& stub, const std::string& session) {
  grpc::ClientContext context;
  v1::DeleteSessionRequest request;
  request.set_name(session);
  google::protobuf::Empty nothing;
  Require(stub.DeleteSession(&context, request, &nothing));
}

// The same path through the client as a generated stub takes. gRPC installs none for this service.
double TimeHealthCall(grpc::Channel& channel) {
  const grpc::internal::RpcMethod check("/grpc.health.v1.Health/Check",
                                        grpc::internal::RpcMethod::NORMAL_RPC);
  const Clock::time_point start = Clock::now();
  grpc::ClientContext context;
  google::protobuf::Empty response;
  Require(grpc::internal::BlockingUnaryCall(&channel, check, &context, google::protobuf::Empty(),
                                            &response));
  return SecondsSince(start);
}

class Listing {
 public:
  Listing(Stub& stub, const std::string& session) {
    v1::EnumerateAllRequest request;
    request.set_session(session);
    request.mutable_options()->set_encoding(v1::ROW_ENCODING_PACKED);
    reader_ = stub.EnumerateAll(&context_, request);
  }

  // The rows of the next batch, or 0 at the end.
  int ReadBatch() {
    while (reader_->Read(&message_)) {
      if (message_.has_batch()) return message_.batch().row_count();
    }
    Require(reader_->Finish());
    return 0;
  }

 private:
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReader<v1::EnumerateResponse>> reader_;
  v1::EnumerateResponse message_;
};

}  // namespace

std::shared_ptr<grpc::Channel> Dial(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Otherwise each unread stream would take in megabytes more, on this side.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

void MeasureLatency(const std::string& address, const std::string& theory, int rounds) {
  const std::shared_ptr<grpc::Channel> channel = Dial(address);
  Stub stub(channel);
  std::vector<double> health;
  std::vector<double> first_row;
  std::vector<double> whole;
  for (int round = 0; round < rounds; ++round) {
    const std::string session = Create(stub, theory);
    health.push_back(TimeHealthCall(*channel));
    const Clock::time_point start = Clock::now();
    Listing listing(stub, session);
    if (listing.ReadBatch() == 0) throw std::runtime_error("the theory has no model");
    first_row.push_back(SecondsSince(start));
    while (listing.ReadBatch() > 0) {
    }
    whole.push_back(SecondsSince(start));
    Delete(stub, session);
  }
  std::printf("{\"health\": %.7f, \"first_row\": %.7f, \"query\": %.7f}\n", Median(health),
              Median(first_row), Median(whole));
}

void HoldStreams(const std::string& address, const std::string& theory, int streams, int active) {
  std::deque<Stub> stubs;
  std::deque<Listing> listings;
  std::string session;
  for (int i = 0; i < streams; ++i) {
    if (i % kStreamsPerConnection == 0) stubs.emplace_back(Dial(address));
    if (i == 0) session = Create(stubs.back(), theory);
    // Far enough for batches to have their full size.
    Listing& listing = listings.emplace_back(stubs.back(), session);
    for (int batch = 0; batch < 5; ++batch) listing.ReadBatch();
  }

  std::vector<std::jthread> readers;
  readers.reserve(active);
  for (int i = 0; i < active; ++i) {
    readers.emplace_back([&, i](const std::stop_token& stop) {
      while (!stop.stop_requested()) listings[i * streams / active].ReadBatch();
    });
  }
  std::puts("{}");
  std::fflush(stdout);
  while (std::getchar() != EOF) {
  }
}

}  // namespace modelstream::probe
