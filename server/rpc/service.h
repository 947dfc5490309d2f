// Binds each RPC to its handler, its shape of call and its caller.

#pragma once

#include "modelstream/v1/service.grpc.pb.h"
#include "server/rpc/access/gate.h"
#include "server/rpc/calls/reactors.h"
#include "server/rpc/handlers.h"
#include "server/rpc/messages/arena_allocator.h"
#include "server/rpc/messages/wire.h"

namespace modelstream {

// Streams handle their own bytes; see wire.h.
using Generated = v1::EnumerationService;
// clang-format off
using WithRawStreams =
    Generated::WithRawCallbackMethod_UploadSession<
    Generated::WithRawCallbackMethod_EnumerateAll<
    Generated::WithRawCallbackMethod_EnumerateByWeight<
    Generated::WithRawCallbackMethod_EnumerateMinimal<
    Generated::WithRawCallbackMethod_SampleModels<
    Generated::WithRawCallbackMethod_Project<
    Generated::WithRawCallbackMethod_EnumerateConflicts<
    Generated::WithRawCallbackMethod_EnumerateRepairs<
    Generated::CallbackService>>>>>>>>;
// clang-format on

class Service final : public WithRawStreams {
 public:
  Service(const ServerOptions& options, const Gate& gate, SessionStore& sessions,
          MemoryGuard& memory, Calls& calls)
      : options_(options), gate_(gate), sessions_(sessions), memory_(memory), calls_(calls) {
    SetMessageAllocatorFor_CountByVariable(&counts_allocator_);
  }

 private:
  using Context = grpc::CallbackServerContext;
  using Unary = grpc::ServerUnaryReactor;
  using Stream = grpc::ServerWriteReactor<grpc::ByteBuffer>;

  Unary* CreateSession(Context* context, const v1::CreateSessionRequest* request,
                       v1::Session* response) override {
    return Answer(Site(CallKind::kLoad, "CreateSession", *context), *request, *response);
  }
  grpc::ServerReadReactor<grpc::ByteBuffer>* UploadSession(Context* context,
                                                           grpc::ByteBuffer* response) override {
    const auto load = [this](Call& call, const v1::UploadSessionRequest& first,
                             std::vector<InputFile> files, v1::Session& session) {
      return HandleUpload(BackendOf(call), first, std::move(files), session);
    };
    return ReceiveUpload(Site(CallKind::kLoad, "UploadSession", *context),
                         {options_.reading.max_bytes, options_.max_stall}, load, *response);
  }
  Unary* GetSession(Context* context, const v1::GetSessionRequest* request,
                    v1::Session* response) override {
    CallSite site = Site(CallKind::kQuery, "GetSession", *context, request->name());
    if (request->view() == v1::SESSION_VIEW_FULL) site.where = &request->query().where();
    if (request->has_why()) {
      // It encodes the theory again, which cannot pause.
      site.kind = CallKind::kLoad;
      site.open = [this, where = request->query().where()](const auto& session, Meter& meter) {
        return OpenSubject(session, where, options_.reading, meter);
      };
    }
    return Answer(site, *request, *response);
  }
  Unary* ListSessions(Context* context, const v1::ListSessionsRequest* request,
                      v1::ListSessionsResponse* response) override {
    return Answer(Site(CallKind::kUpkeep, "ListSessions", *context), *request, *response);
  }
  Unary* DeleteSession(Context* context, const v1::DeleteSessionRequest* request,
                       google::protobuf::Empty* response) override {
    return Answer(Site(CallKind::kUpkeep, "DeleteSession", *context, request->name()), *request,
                  *response);
  }
  Stream* EnumerateAll(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::EnumerateAllRequest>("EnumerateAll", *context, *request);
  }
  Stream* EnumerateByWeight(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::EnumerateByWeightRequest>("EnumerateByWeight", *context, *request);
  }
  Stream* EnumerateMinimal(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::EnumerateMinimalRequest>("EnumerateMinimal", *context, *request);
  }
  Stream* SampleModels(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::SampleModelsRequest>("SampleModels", *context, *request);
  }
  Stream* Project(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::ProjectRequest>("Project", *context, *request);
  }
  Stream* EnumerateConflicts(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::EnumerateConflictsRequest>("EnumerateConflicts", *context, *request);
  }
  Stream* EnumerateRepairs(Context* context, const grpc::ByteBuffer* request) override {
    return Narrate<v1::EnumerateRepairsRequest>("EnumerateRepairs", *context, *request);
  }
  Unary* SplitQuery(Context* context, const v1::SplitQueryRequest* request,
                    v1::SplitQueryResponse* response) override {
    const auto site = [&](const auto& whole) { return QuerySite("SplitQuery", *context, whole); };
    return Answer(request->has_all()         ? site(request->all())
                  : request->has_by_weight() ? site(request->by_weight())
                  : request->has_repairs()   ? site(request->repairs())
                                             : site(request->minimal()),
                  *request, *response);
  }
  Unary* CountModels(Context* context, const v1::CountModelsRequest* request,
                     v1::CountModelsResponse* response) override {
    return AnswerQuery("CountModels", *context, *request, *response);
  }
  Unary* CountByVariable(Context* context, const v1::CountByVariableRequest* request,
                         v1::CountByVariableResponse* response) override {
    return AnswerQuery("CountByVariable", *context, *request, *response);
  }
  Unary* FindModel(Context* context, const v1::FindModelRequest* request,
                   v1::FindModelResponse* response) override {
    return AnswerQuery("FindModel", *context, *request, *response);
  }
  Unary* Propagate(Context* context, const v1::PropagateRequest* request,
                   v1::PropagateResponse* response) override {
    return AnswerQuery("Propagate", *context, *request, *response);
  }

  CallSite Site(CallKind kind, std::string_view method, const Context& context,
                std::string_view session = {}) const {
    auto [caller, is_revoked] = gate_.Identify(context);
    return {calls_, kind, method, std::move(caller), session, std::move(is_revoked)};
  }

  template <typename Request>
  CallSite QuerySite(std::string_view method, const Context& context,
                     const Request& request) const {
    CallSite site = Site(CallKind::kQuery, method, context, request.session());
    site.where = &request.query().where();
    site.forces_tables = IsEngineOnTables(request.query().engine());
    if constexpr (HasCandidates<Request>) {
      // With a copy of the query, as a cancelled call's request is freed.
      site.open = [query = request.query(), among = request.among(), &limits = options_.reading](
                      const std::shared_ptr<const Session>& session, Meter& meter) {
        return OpenCandidates(session, query, among, limits, meter);
      };
    }
    return site;
  }

  Backend BackendOf(Call& call) const { return {sessions_, memory_, options_, call}; }

  template <typename Request, typename Response>
  Unary* Answer(const CallSite& site, const Request& request, Response& response,
                const absl::StatusOr<Timeout>& timeout = Timeout()) {
    return AnswerOnce(site, timeout, [&, this](Call& call, Meter& meter) {
      return Handle(BackendOf(call), request, response, meter);
    });
  }

  template <typename Request, typename Response>
  Unary* AnswerQuery(std::string_view method, const Context& context, const Request& request,
                     Response& response) {
    return Answer(QuerySite(method, context, request), request, response, TimeoutOf(request));
  }

  template <typename Request>
  Stream* Narrate(std::string_view method, Context& context, const grpc::ByteBuffer& bytes) {
    const auto request = std::make_shared<Request>();
    const absl::Status parsed = Parse(bytes, *request);
    if (!parsed.ok()) request->clear_query();
    const auto open = [=, this](Call& call, Clock::time_point began) {
      return parsed.ok() ? OpenStream(BackendOf(call), *request, began) : parsed;
    };
    return AnswerWithStream(QuerySite(method, context, *request), context, options_.max_stall,
                            open);
  }

  const ServerOptions& options_;
  const Gate& gate_;
  SessionStore& sessions_;
  MemoryGuard& memory_;
  Calls& calls_;
  ArenaAllocator<v1::CountByVariableRequest, v1::CountByVariableResponse> counts_allocator_;
};

}  // namespace modelstream
