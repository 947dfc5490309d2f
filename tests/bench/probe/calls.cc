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

// So that a low limit on open files is enough.
constexpr int kMostConnections = 500;

void Authorize(grpc::ClientContext& context, const std::string& token) {
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
}

std::string Create(Stub& stub, const std::string& theory, const std::string& token = "") {
  grpc::ClientContext context;
  Authorize(context, token);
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
  Listing(Stub& stub, const std::string& session, const std::string& token = "") {
    Authorize(context_, token);
    v1::EnumerateAllRequest request;
    request.set_session(session);
    request.mutable_options()->set_encoding(v1::ROW_ENCODING_PACKED);
    reader_ = stub.EnumerateAll(&context_, request);
  }

  // Reads the header. False if the server had no room for the stream.
  bool Begin() {
    if (reader_->Read(&message_)) return true;
    const grpc::Status status = reader_->Finish();
    if (status.error_code() != grpc::StatusCode::RESOURCE_EXHAUSTED) Require(status);
    return false;
  }

  // The bytes of the next batch's rows, or 0 at the end.
  size_t ReadBatch() {
    while (reader_->Read(&message_)) {
      if (message_.has_batch()) return message_.batch().packed_rows().size();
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

void HoldStreams(const std::string& address, const std::string& theory, const Crowd& crowd) {
  std::deque<Stub> stubs;
  const int connections = std::clamp(crowd.streams / kStreamsPerConnection, 1, kMostConnections);
  for (int i = 0; i < connections; ++i) stubs.emplace_back(Dial(address));
  const std::string session = Create(stubs.front(), theory, crowd.token);
  std::deque<Listing> listings;
  for (int i = 0; i < crowd.streams; ++i) {
    Listing& listing = listings.emplace_back(stubs[i % connections], session, crowd.token);
    if (!listing.Begin()) {
      listings.pop_back();
      break;
    }
    for (size_t bytes = 0; bytes <= crowd.read_bytes;) bytes += listing.ReadBatch();
  }

  std::vector<std::jthread> readers;
  readers.reserve(crowd.active);
  for (int i = 0; i < crowd.active; ++i) {
    readers.emplace_back([&, i](const std::stop_token& stop) {
      while (!stop.stop_requested()) listings.at(i * listings.size() / crowd.active).ReadBatch();
    });
  }
  std::printf("{\"streams\": %zu}\n", listings.size());
  std::fflush(stdout);
  while (std::getchar() != EOF) {
  }
}

}  // namespace modelstream::probe
