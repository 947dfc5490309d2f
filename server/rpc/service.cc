#include "server/rpc/service.h"

#include <memory>
#include <type_traits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/rpc/calls/reactors.h"
#include "server/rpc/messages/wire.h"
#include "server/sessions/keys.h"

namespace modelstream {
namespace {

// A loader's work may outlast its call, so whatever it is given shares the whole message.
template <typename Message>
using Shared = std::shared_ptr<Message>;

template <typename Whole, typename Part>
Shared<Part> PartOf(const Shared<Whole>& whole, Part& part) {
  return {whole, &part};
}

void NoteSession(Call& call, const std::string& name) {
  // Anything else there is a user's text, and might be a secret in the wrong place.
  if (IsSessionName(name)) call.report().session = name;
}

// Null if the query takes the session's own theory.
template <typename Request>
SessionOpener OpenerFor(const Shared<Request>& request, const ReadLimits& limits) {
  using Held = const std::shared_ptr<const Session>&;
  if constexpr (HasCandidates<Request>) {
    return [request, &limits](Held session, Meter& meter) {
      return OpenCandidates(session, request->query(), request->among(), limits, meter);
    };
  } else if (!request->query().where().empty()) {
    return [request, &limits](Held session, Meter& meter) {
      return OpenSubject(session, request->query().where(), limits, meter);
    };
  } else if (!std::is_same_v<Request, const v1::GetSessionRequest> &&
             IsEngineOnTables(request->query().engine())) {
    return [&limits](Held session, Meter& meter) { return OpenAsTables(session, limits, meter); };
  } else {
    return nullptr;
  }
}

Backend WithOpener(Backend backend, const SessionOpener& opener) {
  if (opener) backend.opener = &opener;
  return backend;
}

// What an answer is made with. A bundle of references: pass it by value.
struct Answering {
  Backend backend;
  Timeout& timeout;
  Meter& meter;
};

template <typename Request, typename Response>
Handling Respond(Answering on, Shared<const Request> request, Shared<Response> response) {
  SessionOpener opener;
  if constexpr (requires { request->query(); }) {
    NoteSession(on.backend.call, request->session());
    CO_ASSIGN_OR_RETURN(on.timeout, TimeoutOf(*request));
    opener = OpenerFor(request, on.backend.options.reading);
  } else if constexpr (requires { request->name(); }) {
    NoteSession(on.backend.call, request->name());
  }
  co_return co_await Handle(WithOpener(on.backend, opener), *request, *response, on.meter);
}

Handling Respond(Answering on, Shared<const v1::CreateSessionRequest> request,
                 Shared<v1::LoadResponse> response) {
  co_return co_await Handle(on.backend, *request, *response->mutable_session(), on.meter);
}

Handling Respond(Answering on, Shared<const v1::SplitQueryRequest> request,
                 Shared<v1::SplitQueryResponse> response) {
  const auto opener_for = [&](const auto& whole) {
    NoteSession(on.backend.call, whole.session());
    return OpenerFor(PartOf(request, whole), on.backend.options.reading);
  };
  const SessionOpener opener = request->has_all()         ? opener_for(request->all())
                               : request->has_by_weight() ? opener_for(request->by_weight())
                               : request->has_repairs()   ? opener_for(request->repairs())
                                                          : opener_for(request->minimal());
  co_return co_await Handle(WithOpener(on.backend, opener), *request, *response, on.meter);
}

// An explanation encodes the theory again, which cannot pause, so it takes its turns on a loader.
class Explaining {
 public:
  Explaining(Backend backend, Shared<const v1::GetSessionRequest> request,
             Shared<v1::Session> response)
      : request_(std::move(request)),
        response_(std::move(response)),
        opener_(OpenerFor(request_, backend.options.reading)),
        task_(Handle(WithOpener(backend, opener_), *request_, *response_, meter_)) {}

  absl::Status TakeTurn(Meter& charged) {
    constexpr int64_t kStepsPerTurn = 5'000'000;
    const int64_t before = meter_.steps();
    meter_.BeginTurn(kStepsPerTurn);
    is_done_ = task_.Resume();
    charged.Charge(meter_.steps() - before);
    return is_done_ ? task_.Take() : absl::OkStatus();
  }

  bool is_done() const { return is_done_; }

 private:
  const Shared<const v1::GetSessionRequest> request_;
  const Shared<v1::Session> response_;
  const SessionOpener opener_;
  Meter meter_;
  Handling task_;
  bool is_done_ = false;
};

Handling Respond(Answering on, Shared<const v1::GetSessionRequest> request,
                 Shared<v1::Session> response) {
  Backend backend = on.backend;
  NoteSession(backend.call, request->name());
  if (request->has_why()) {
    backend.loader = nullptr;
    const auto explaining = std::make_shared<Explaining>(backend, request, response);
    while (!explaining->is_done()) {
      backend.call.Delegate(std::bind_front(&Explaining::TakeTurn, explaining));
      co_await backend.call.AwaitLoader(on.meter);
    }
    co_return absl::OkStatus();
  }
  // The handler takes the session as it finds it, so it must be in memory by then.
  CO_ASSIGN_OR_RETURN(const Opened in_memory, co_await backend.Open(request->name(), on.meter));
  const SessionOpener opener = OpenerFor(request, backend.options.reading);
  co_return co_await Handle(WithOpener(backend, opener), *request, *response, on.meter);
}

Handling RespondToQuestion(Answering on, const Shared<const v1::AskRequest>& request,
                           const Shared<v1::AskResponse>& response) {
  const auto as = [&](std::string_view method, const auto& question, auto* answer) {
    on.backend.call.report().method = method;
    return Respond(on, PartOf(request, question), PartOf(response, *answer));
  };
  switch (request->question_case()) {
    case v1::AskRequest::kGetSession:
      return as("GetSession", request->get_session(), response->mutable_get_session());
    case v1::AskRequest::kSplitQuery:
      return as("SplitQuery", request->split_query(), response->mutable_split_query());
    case v1::AskRequest::kCountModels:
      return as("CountModels", request->count_models(), response->mutable_count_models());
    case v1::AskRequest::kCountByVariable:
      return as("CountByVariable", request->count_by_variable(),
                response->mutable_count_by_variable());
    case v1::AskRequest::kFindModel:
      return as("FindModel", request->find_model(), response->mutable_find_model());
    default:
      return as("Propagate", request->propagate(), response->mutable_propagate());
  }
}

Handling Respond(Answering on, Shared<const v1::AskRequest> request,
                 Shared<v1::AskResponse> response) {
  if (request->question_case() == v1::AskRequest::QUESTION_NOT_SET) {
    co_return request->ByteSizeLong() == 0
        ? absl::InvalidArgumentError("there is no question; set one, such as count_models")
        : absl::UnimplementedError("the server does not know this question");
  }
  const absl::Status status = co_await RespondToQuestion(on, request, response);
  CO_RETURN_IF_ERROR(status);
  co_return CheckFits(*response, "ask without progress");
}

template <typename Response, typename Request>
Task<absl::StatusOr<grpc::ByteBuffer>> SerializedResponse(Answering on,
                                                          Shared<const Request> request) {
  const auto response = NewMessage<Response>();
  const absl::Status status = co_await Respond(on, request, response);
  CO_RETURN_IF_ERROR(status);
  co_return Serialize(*response);
}

template <typename Request>
Task<absl::StatusOr<Question>> AskForStream(Backend plain, Shared<const Request> request,
                                            Meter& meter) {
  const SessionOpener opener = OpenerFor(request, plain.options.reading);
  const Backend backend = WithOpener(plain, opener);
  CO_ASSIGN_OR_RETURN(const Opened opened, co_await backend.Open(request->session(), meter));
  const QuerySetup setup = backend.SetupOn(meter);
  const QuestionReader ask = [&](const Opened& which) {
    return ReadQuestion(*request, which, setup);
  };
  if (HasCandidates<Request> || opened.session->subject.theory().version1_source.empty() ||
      request->options().cursor().empty() || !request->query().where().empty()) {
    co_return co_await ask(opened);
  }
  co_return co_await AskForCursor(opened, ask, setup);
}

// The request must outlive the narrator.
template <typename Request>
absl::StatusOr<std::unique_ptr<Narrator>> OpenStream(Backend backend,
                                                     const Shared<const Request>& request,
                                                     Clock::time_point began) {
  NoteSession(backend.call, request->session());
  ASSIGN_OR_RETURN(const Timeout timeout, TimeoutOf(request->options()));
  const auto ask = [&](Meter& meter) { return AskForStream(backend, request, meter); };
  return std::make_unique<Narrator>(ask, request->options(), backend.options.engines, timeout,
                                    began);
}

}  // namespace

template <typename Request, typename Response>
void Service::AddAnswer(const Method& method) {
  Add(method, [this](const Arrival& arrival) {
    const auto request = NewMessage<Request>();
    const auto answer = [this, request, kind = arrival.site.kind](Call& call, Timeout& timeout,
                                                                  Meter& meter) {
      return SerializedResponse<Response, Request>({BackendOf(call, kind), timeout, meter},
                                                   request);
    };
    return AnswerOnce(arrival, request, answer);
  });
}

template <typename Request>
void Service::AddStream(std::string_view name) {
  const Method method{name, CallKind::kQuery, v1::EnumerateResponse::kProgressFieldNumber};
  Add(method, [this](const Arrival& arrival) {
    const auto request = NewMessage<Request>();
    return AnswerWithStream(arrival, request, [this, request](Call& call, Clock::time_point began) {
      return OpenStream<Request>(BackendOf(call, CallKind::kQuery), request, began);
    });
  });
}

void Service::AddUpload(const Method& method) {
  const auto load = [this, with_progress = method.progress_field.has_value()](
                        Call& call, const v1::UploadSessionRequest& first,
                        std::vector<InputFile> files) -> absl::StatusOr<grpc::ByteBuffer> {
    v1::LoadResponse response;
    RETURN_IF_ERROR(HandleUpload(BackendOf(call, CallKind::kLoad), first, std::move(files),
                                 *response.mutable_session()));
    return with_progress ? Serialize(response) : Serialize(response.session());
  };
  Add(method, [this, load](const Arrival& arrival) {
    return ReceiveUpload(arrival, options_.reading.max_bytes, load);
  });
}

void Service::Add(const Method& method, std::function<Reactor*(const Arrival&)> begin) {
  using grpc::internal::RpcMethod;
  using Handler = grpc::internal::CallbackBidiHandler<grpc::ByteBuffer, grpc::ByteBuffer>;
  paths_.push_back(absl::StrCat("/", v1::EnumerationService::service_full_name(), "/",
                                std::string(method.name)));
  // The log and the metrics count a call's two forms as one.
  const std::string_view reported = method.kind == CallKind::kLoad
                                        ? method.name.substr(0, method.name.find("WithProgress"))
                                        : method.name;
  auto arrive = [=, this, begin = std::move(begin)](grpc::CallbackServerContext* context) {
    auto [caller, is_revoked] = gate_.Identify(*context);
    return begin({{.calls = calls_,
                   .kind = method.kind,
                   .method = reported,
                   .caller = std::move(caller),
                   .is_revoked = std::move(is_revoked)},
                  *context,
                  options_.max_stall,
                  method.progress_field});
  };
  AddMethod(new grpc::internal::RpcServiceMethod(paths_.back().c_str(), RpcMethod::BIDI_STREAMING,
                                                 nullptr));
  MarkMethodRawCallback(static_cast<int>(paths_.size()) - 1, new Handler(std::move(arrive)));
}

Service::Service(const ServerOptions& options, const Gate& gate, SessionStore& sessions,
                 Calls& calls)
    : options_(options), gate_(gate), sessions_(sessions), calls_(calls) {
  using enum CallKind;
  constexpr int kLoadProgress = v1::LoadResponse::kProgressFieldNumber;
  AddAnswer<v1::CreateSessionRequest, v1::Session>({"CreateSession", kLoad});
  AddAnswer<v1::CreateSessionRequest, v1::LoadResponse>(
      {"CreateSessionWithProgress", kLoad, kLoadProgress});
  AddUpload({"UploadSession", kLoad});
  AddUpload({"UploadSessionWithProgress", kLoad, kLoadProgress});
  AddAnswer<v1::ListSessionsRequest, v1::ListSessionsResponse>({"ListSessions", kUpkeep});
  AddAnswer<v1::DeleteSessionRequest, google::protobuf::Empty>({"DeleteSession", kUpkeep});

  AddStream<v1::EnumerateAllRequest>("EnumerateAll");
  AddStream<v1::EnumerateByWeightRequest>("EnumerateByWeight");
  AddStream<v1::EnumerateMinimalRequest>("EnumerateMinimal");
  AddStream<v1::SampleModelsRequest>("SampleModels");
  AddStream<v1::ProjectRequest>("Project");
  AddStream<v1::EnumerateConflictsRequest>("EnumerateConflicts");
  AddStream<v1::EnumerateRepairsRequest>("EnumerateRepairs");

  AddAnswer<v1::GetSessionRequest, v1::Session>({"GetSession"});
  AddAnswer<v1::SplitQueryRequest, v1::SplitQueryResponse>({"SplitQuery"});
  AddAnswer<v1::CountModelsRequest, v1::CountModelsResponse>({"CountModels"});
  AddAnswer<v1::CountByVariableRequest, v1::CountByVariableResponse>({"CountByVariable"});
  AddAnswer<v1::FindModelRequest, v1::FindModelResponse>({"FindModel"});
  AddAnswer<v1::PropagateRequest, v1::PropagateResponse>({"Propagate"});
  AddAnswer<v1::AskRequest, v1::AskResponse>(
      {"AskWithProgress", kQuery, v1::AskResponse::kProgressFieldNumber});
}

Backend Service::BackendOf(Call& call, CallKind kind) const {
  return {sessions_, options_, call, kind == CallKind::kQuery ? &call : nullptr};
}

}  // namespace modelstream
