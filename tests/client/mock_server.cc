#include "tests/client/mock_server.h"

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>
#include <utility>

#include "modelstream/v1/service.grpc.pb.h"

namespace modelstream {
namespace {

using grpc::ServerContext;
using grpc::Status;
using Writer = grpc::ServerWriter<v1::EnumerateResponse>;

Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

}  // namespace

class MockServer::Service final : public v1::EnumerationService::Service {
 public:
  explicit Service(Script script) : script_(std::move(script)) {
    grpc::EnableDefaultHealthCheckService(true);
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_)
                  .RegisterService(this)
                  .BuildAndStart();
    server_->GetHealthCheckService()->SetServingStatus(v1::EnumerationService::service_full_name(),
                                                       script_.serving);
  }
  ~Service() override { server_->Shutdown(); }

  int port() const { return port_; }

  Record record() {
    const std::lock_guard lock(mutex_);
    return record_;
  }

  Status CreateSession(ServerContext*, const v1::CreateSessionRequest* request,
                       v1::Session* session) override {
    AddChunk(request->document().filename(), request->document().data());
    return Load("CreateSession", session);
  }

  Status UploadSession(ServerContext*, grpc::ServerReader<v1::UploadSessionRequest>* reader,
                       v1::Session* session) override {
    for (v1::UploadSessionRequest request; script_.load_status.ok() && reader->Read(&request);) {
      AddChunk(request.filename(), request.data());
    }
    return Load("UploadSession", session);
  }

  // Three pages of one session each.
  Status ListSessions(ServerContext*, const v1::ListSessionsRequest* request,
                      v1::ListSessionsResponse* response) override {
    const std::string page = request->page_token() + "x";
    response->add_sessions()->set_name("sessions/" + page);
    if (page.size() < 3) response->set_next_page_token(page);
    return Status::OK;
  }

  Status DeleteSession(ServerContext*, const v1::DeleteSessionRequest* request,
                       google::protobuf::Empty*) override {
    Called("DeleteSession " + request->name());
    return Status::OK;
  }

  Status EnumerateAll(ServerContext* context, const v1::EnumerateAllRequest* request,
                      Writer* writer) override {
    return Stream("EnumerateAll", *request, *context, *writer);
  }

  Status EnumerateByWeight(ServerContext* context, const v1::EnumerateByWeightRequest* request,
                           Writer* writer) override {
    return Stream("EnumerateByWeight", *request, *context, *writer);
  }

  Status Project(ServerContext* context, const v1::ProjectRequest* request,
                 Writer* writer) override {
    return Stream("Project", *request, *context, *writer);
  }

  Status CountModels(ServerContext* context, const v1::CountModelsRequest* request,
                     v1::CountModelsResponse* response) override {
    if (const auto found = context->client_metadata().find("authorization");
        found != context->client_metadata().end()) {
      const std::lock_guard lock(mutex_);
      record_.authorization.assign(found->second.data(), found->second.size());
    }
    *response = script_.count;
    return Query("CountModels", *request);
  }

  Status FindModel(ServerContext*, const v1::FindModelRequest* request,
                   v1::FindModelResponse* response) override {
    *response = script_.find;
    return Query("FindModel", *request);
  }

  Status Propagate(ServerContext*, const v1::PropagateRequest* request,
                   v1::PropagateResponse* response) override {
    *response = script_.propagate;
    return Query("Propagate", *request);
  }

 private:
  void Called(const std::string& method) {
    {
      const std::lock_guard lock(mutex_);
      record_.methods.push_back(method);
    }
    script_.on_call(method);
  }

  void AddChunk(const std::string& filename, const std::string& data) {
    const std::lock_guard lock(mutex_);
    record_.filename += filename;
    record_.chunks.push_back(data);
  }

  Status Load(const std::string& method, v1::Session* session) {
    Called(method);
    session->set_name("sessions/mock");
    for (const std::string& warning : script_.warnings) session->add_warnings(warning);
    return ToGrpc(script_.load_status);
  }

  Status Query(const std::string& method, const google::protobuf::Message& request) {
    {
      const std::lock_guard lock(mutex_);
      record_.request = request.ShortDebugString();
    }
    Called(method);
    const size_t index = queries_++;
    const std::vector<absl::Status>& failures = script_.first_failures;
    return ToGrpc(index < failures.size() ? failures[index] : script_.query_status);
  }

  Status Stream(const std::string& method, const google::protobuf::Message& request,
                const ServerContext& context, Writer& writer) {
    Status status = Query(method, request);
    if (queries_ <= script_.first_failures.size()) return status;
    const auto events =
        queries_ > 1 ? script_.later_events.value_or(script_.events) : script_.events;
    for (const v1::EnumerateResponse& event : events) writer.Write(event);
    while (script_.hang && !context.IsCancelled()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return status;
  }

  const Script script_;
  std::atomic<size_t> queries_ = 0;
  std::mutex mutex_;
  Record record_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

MockServer::MockServer(Script script)
    : service_(std::make_unique<Service>(std::move(script))),
      address_("127.0.0.1:" + std::to_string(service_->port())) {}

MockServer::~MockServer() = default;

Record MockServer::record() const { return service_->record(); }

}  // namespace modelstream
