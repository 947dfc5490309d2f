#include "modelstream/internal/endpoint.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>

#include <atomic>
#include <chrono>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/synchronization/notification.h"
#include "modelstream/internal/connection.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {
namespace {

auto MethodFor(const v1::CreateSessionRequest&) { return &Stub::CreateSession; }
auto MethodFor(const v1::GetSessionRequest&) { return &Stub::GetSession; }
auto MethodFor(const v1::SplitQueryRequest&) { return &Stub::SplitQuery; }
auto MethodFor(const v1::CountModelsRequest&) { return &Stub::CountModels; }
auto MethodFor(const v1::CountByVariableRequest&) { return &Stub::CountByVariable; }
auto MethodFor(const v1::FindModelRequest&) { return &Stub::FindModel; }
auto MethodFor(const v1::PropagateRequest&) { return &Stub::Propagate; }
auto MethodFor(const v1::EnumerateAllRequest&) { return &Stub::PrepareAsyncEnumerateAll; }
auto MethodFor(const v1::EnumerateByWeightRequest&) { return &Stub::PrepareAsyncEnumerateByWeight; }
auto MethodFor(const v1::EnumerateMinimalRequest&) { return &Stub::PrepareAsyncEnumerateMinimal; }
auto MethodFor(const v1::SampleModelsRequest&) { return &Stub::PrepareAsyncSampleModels; }
auto MethodFor(const v1::ProjectRequest&) { return &Stub::PrepareAsyncProject; }
auto MethodFor(const v1::EnumerateConflictsRequest&) {
  return &Stub::PrepareAsyncEnumerateConflicts;
}
auto MethodFor(const v1::EnumerateRepairsRequest&) { return &Stub::PrepareAsyncEnumerateRepairs; }

// The field that a question has in AskRequest, and its answer in AskResponse.
template <typename Request, typename Message>
auto* FieldFor(Message& message) {
  if constexpr (std::is_same_v<Request, v1::GetSessionRequest>) {
    return message.mutable_get_session();
  } else if constexpr (std::is_same_v<Request, v1::SplitQueryRequest>) {
    return message.mutable_split_query();
  } else if constexpr (std::is_same_v<Request, v1::CountModelsRequest>) {
    return message.mutable_count_models();
  } else if constexpr (std::is_same_v<Request, v1::CountByVariableRequest>) {
    return message.mutable_count_by_variable();
  } else if constexpr (std::is_same_v<Request, v1::FindModelRequest>) {
    return message.mutable_find_model();
  } else {
    return message.mutable_propagate();
  }
}

// A call with one request and a stream of responses.
template <typename Response>
class Responses {
 public:
  template <typename Prepare, typename Request>
  Responses(Exchange& exchange, Prepare prepare, const Request& request)
      : reader_((exchange.link().stub.*prepare)(exchange.context(), request, &queue_)) {
    reader_->StartCall(Begin());
    // While the request is being sent, for the reason given in SendInPieces.
    reader_->ReadInitialMetadata(Begin());
    AwaitUntil(1);
  }

  // As in gRPC's own readers.
  bool Read(Response* message) {
    AwaitUntil(0);
    reader_->Read(message, Begin());
    return AwaitUntil(0);
  }

  grpc::Status Finish() {
    grpc::Status status;
    reader_->Finish(&status, Begin());
    AwaitUntil(0);
    return status;
  }

 private:
  // The tag of one more operation.
  void* Begin() {
    ++pending_;
    return this;
  }

  // Waits until so many operations are left. False if the last to end has failed.
  bool AwaitUntil(int left) {
    bool ok = true;
    for (void* tag = nullptr; pending_ > left; --pending_) queue_.Next(&tag, &ok);
    return ok;
  }

  grpc::CompletionQueue queue_;
  const std::unique_ptr<grpc::ClientAsyncReader<Response>> reader_;
  int pending_ = 0;
};

class RowReader final : public Source {
 public:
  template <typename Request>
  RowReader(Connection& connection, const Request& request, Cancellation* cancellation)
      : exchange_(connection, cancellation), responses_(exchange_, MethodFor(request), request) {}

  ~RowReader() override {
    if (finished_) return;
    exchange_.Cancel();
    for (v1::EnumerateResponse rest; responses_.Read(&rest);) {
    }
    responses_.Finish();
  }

  bool Read(v1::EnumerateResponse& message) override {
    if (!responses_.Read(&message)) return false;
    exchange_.NoteAnswer();
    return true;
  }

  absl::Status Finish() override {
    finished_ = true;
    return exchange_.Conclude(responses_.Finish(), Exchange::Kind::kStream);
  }

 private:
  Exchange exchange_;
  Responses<v1::EnumerateResponse> responses_;
  bool finished_ = false;
};

// Reads a call that sends progress to its end, and keeps the message that has the event `wanted`.
template <typename Reader, typename Message>
void ReadAnswer(Exchange& exchange, Reader& reader, int wanted, Message& answer,
                const ProgressListener& on_progress) {
  for (Message message; reader.Read(&message);) {
    exchange.NoteAnswer();
    if (message.has_progress() && on_progress) on_progress(message.progress());
    if (message.event_case() == wanted) answer.Swap(&message);
  }
}

// An answer that has arrived is good, whatever then befell the call.
template <typename Message>
absl::Status ConcludeWith(const Message& answer, Exchange& exchange, const grpc::Status& status) {
  if (answer.event_case() != Message::EVENT_NOT_SET) return absl::OkStatus();
  RETURN_IF_ERROR(exchange.Conclude(status));
  return absl::DataLossError("the call ended without an answer");
}

template <typename Request, typename Response>
absl::Status AskWithProgress(Exchange& exchange, const Request& request, Response& response,
                             const ProgressListener& on_progress) {
  v1::AskRequest ask;
  *FieldFor<Request>(ask) = request;
  Responses<v1::AskResponse> responses(exchange, &Stub::PrepareAsyncAskWithProgress, ask);
  v1::AskResponse answer;
  ReadAnswer(exchange, responses, ask.question_case(), answer, on_progress);
  RETURN_IF_ERROR(ConcludeWith(answer, exchange, responses.Finish()));
  response.Swap(FieldFor<Request>(answer));
  return absl::OkStatus();
}

absl::Status AskWithProgress(Exchange& exchange, const v1::CreateSessionRequest& request,
                             v1::Session& session, const ProgressListener& on_progress) {
  Responses<v1::LoadResponse> responses(exchange, &Stub::PrepareAsyncCreateSessionWithProgress,
                                        request);
  v1::LoadResponse answer;
  ReadAnswer(exchange, responses, v1::LoadResponse::kSession, answer, on_progress);
  session = answer.session();
  return ConcludeWith(answer, exchange, responses.Finish());
}

enum class Form { kWithProgress, kSilent };

template <typename Request, typename Response>
absl::Status AskIn(Form form, Exchange& exchange, const Request& request, Response& response,
                   const ProgressListener& on_progress) {
  if (form == Form::kWithProgress) return AskWithProgress(exchange, request, response, on_progress);
  return exchange.Conclude(
      (exchange.link().stub.*MethodFor(request))(exchange.context(), request, &response));
}

absl::Status WithProgressIfPossible(Connection& connection,
                                    absl::FunctionRef<absl::Status(Form)> call) {
  if (connection.lacks_progress()) return call(Form::kSilent);
  absl::Status status = call(Form::kWithProgress);
  if (!absl::IsUnimplemented(status)) return status;
  connection.NoteLackOfProgress();
  return call(Form::kSilent);
}

// `request` holds the first chunk. Fails only if a file cannot be read: a write fails if the server
// has refused, and the call's status says why.
template <typename Writer>
absl::Status WriteFiles(v1::UploadSessionRequest request, std::vector<ChunkedFile>& files,
                        Writer& writer, Cancellation* cancellation) {
  for (size_t file = 0, chunk = 0;;) {
    const bool ends_file = request.data().size() < ChunkedFile::kChunkBytes;
    request.set_more_follows(!ends_file || file + 1 < files.size());
    if (!writer.Write(request) || !request.more_follows()) return absl::OkStatus();
    request.Clear();
    chunk = ends_file ? 0 : chunk + 1;
    if (ends_file) {
      request.set_next_file(true);
      request.set_filename(files[++file].filename());
    }
    ASSIGN_OR_RETURN(*request.mutable_data(), files[file].Chunk(chunk, cancellation));
  }
}

// One attempt to make a session of an upload.
class Sending {
 public:
  Sending(Connection& connection, Form form, bool is_one_piece, Cancellation* cancellation)
      : connection_(connection),
        form_(form),
        cancellation_(cancellation),
        all_sent_(is_one_piece),
        exchange_(connection, is_one_piece ? connection.TakeLink() : connection.TakeUploadLink(),
                  nullptr),
        subscription_(cancellation, [this] { OnCancel(); }) {}

  ~Sending() { ended_.Notify(); }

  absl::Status SendWhole(const v1::CreateSessionRequest& request, v1::Session& session,
                         const ProgressListener& on_progress) {
    return AskIn(form_, exchange_, request, session, on_progress);
  }

  // A proxy that refuses an upload sends an HTTP status and then resets the stream. gRPC reports
  // the status only if something is already waiting for it, so another thread does the writing.
  absl::Status SendInPieces(const v1::UploadSessionRequest& first, std::vector<ChunkedFile>& files,
                            v1::Session& session, const ProgressListener& on_progress) {
    absl::Status read;
    const auto send = [&](auto& call, const auto& await_response) {
      const std::jthread writer([&] {
        read = WriteFiles(first, files, call, cancellation_);
        // Closing the stream instead would pass off a part as the whole.
        if (!read.ok()) return exchange_.Cancel();
        all_sent_ = true;
        call.WritesDone();
      });
      await_response();
    };
    Stub& stub = exchange_.link().stub;
    if (form_ == Form::kSilent) {
      const auto call = stub.UploadSession(exchange_.context(), &session);
      send(*call, [&] { call->WaitForInitialMetadata(); });
      const grpc::Status status = call->Finish();
      return read.ok() ? exchange_.Conclude(status) : read;
    }
    const auto call = stub.UploadSessionWithProgress(exchange_.context());
    v1::LoadResponse answer;
    send(*call,
         [&] { ReadAnswer(exchange_, *call, v1::LoadResponse::kSession, answer, on_progress); });
    const grpc::Status status = call->Finish();
    session = answer.session();
    return read.ok() ? ConcludeWith(answer, exchange_, status) : read;
  }

 private:
  // Only the answer tells the name of a session that the server may just have made, so it is
  // given a moment to come. An older server cannot stop a load, and is waited for.
  void OnCancel() {
    const bool is_private = connection_.is_private();
    const bool may_leak = all_sent_ && (is_private || exchange_.link().channel->GetState(false) ==
                                                          GRPC_CHANNEL_READY);
    if (!may_leak) return exchange_.Cancel();
    if (form_ == Form::kSilent && !is_private) return;
    grace_ = std::jthread([this] {
      if (!ended_.WaitForNotificationWithTimeout(absl::Milliseconds(200))) exchange_.Cancel();
    });
  }

  Connection& connection_;
  const Form form_;
  Cancellation* const cancellation_;
  std::atomic<bool> all_sent_;
  Exchange exchange_;
  absl::Notification ended_;
  // Each ends before what it uses.
  std::jthread grace_;
  const Cancellation::Subscription subscription_;
};

template <typename Request>
Request RequestFor(const LoadOptions& options) {
  Request request;
  request.set_format(options.format);
  request.set_base(options.base);
  *request.mutable_fault_tree() = options.fault_tree;
  return request;
}

}  // namespace

Endpoint::Endpoint(const std::string& address, const ConnectOptions& options)
    : connection_(std::make_unique<Connection>(address, options)) {}

Endpoint::Endpoint(File socket, const ConnectOptions& options)
    : connection_(std::make_unique<Connection>(std::move(socket), options)) {}

Endpoint::~Endpoint() = default;

// Never undone: gRPC's shutdown, which the last channel would set off, is slow.
void Endpoint::Prepare() { [[maybe_unused]] static const bool started = (grpc_init(), true); }

bool Endpoint::has_answered() const { return connection_->has_answered(); }

template <typename Request, typename Response>
absl::Status Endpoint::Ask(const Request& request, Response& response, Cancellation* cancellation,
                           const ProgressListener& on_progress, Deadline deadline) {
  const auto ask = [&](Form form) {
    Exchange exchange(*connection_, cancellation, deadline);
    return AskIn(form, exchange, request, response, on_progress);
  };
  if constexpr (std::is_same_v<Request, v1::CountModelsRequest>) {
    // An older server would ignore the field.
    if (request.keep_circuit()) {
      const absl::Status status = ask(Form::kWithProgress);
      return absl::IsUnimplemented(status)
                 ? absl::UnimplementedError("the server is too old to compile ahead; upgrade it")
                 : status;
    }
  }
  return WithProgressIfPossible(*connection_, ask);
}

template <typename Request>
std::unique_ptr<Source> Endpoint::Open(const Request& request, Cancellation* cancellation) {
  return std::make_unique<RowReader>(*connection_, request, cancellation);
}

absl::Status Endpoint::Send(Upload& upload, v1::Session& session, Cancellation* cancellation,
                            const ProgressListener& on_progress) {
  ASSIGN_OR_RETURN(std::string chunk, upload.files[0].Chunk(0, cancellation));
  const LoadOptions& options = upload.options;
  if (chunk.size() < ChunkedFile::kChunkBytes && upload.files.size() == 1) {
    auto request = RequestFor<v1::CreateSessionRequest>(options);
    request.mutable_document()->set_data(std::move(chunk));
    request.mutable_document()->set_filename(options.filename);
    RETURN_IF_ERROR(WithProgressIfPossible(*connection_, [&](Form form) {
      return Sending(*connection_, form, true, cancellation)
          .SendWhole(request, session, on_progress);
    }));
  } else {
    auto first = RequestFor<v1::UploadSessionRequest>(options);
    first.set_data(std::move(chunk));
    first.set_filename(options.filename);
    const auto send = [&](Form form) {
      return Sending(*connection_, form, false, cancellation)
          .SendInPieces(first, upload.files, session, on_progress);
    };
    // With one attempt, it must be in the form that every server has.
    RETURN_IF_ERROR(upload.can_repeat() ? WithProgressIfPossible(*connection_, send)
                                        : send(Form::kSilent));
  }
  if (cancellation == nullptr || !cancellation->cancelled()) return absl::OkStatus();
  Delete(session.name(), nullptr).IgnoreError();
  return absl::CancelledError("cancelled");
}

absl::Status Endpoint::List(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& page,
                            Cancellation* cancellation) {
  Exchange exchange(*connection_, cancellation);
  return exchange.Conclude(exchange.link().stub.ListSessions(exchange.context(), request, &page));
}

absl::Status Endpoint::Delete(const std::string& session, Cancellation* cancellation) {
  Exchange exchange(*connection_, cancellation, Clock::now() + kPatience);
  v1::DeleteSessionRequest request;
  request.set_name(session);
  google::protobuf::Empty response;
  return exchange.ConcludeImpatiently(
      exchange.link().stub.DeleteSession(exchange.context(), request, &response));
}

absl::Status Endpoint::CheckHealth(Cancellation* cancellation) {
  // gRPC installs no stubs for its health service. On the wire, the request is one string and the
  // response one integer, just like these wrappers.
  using Request = google::protobuf::StringValue;
  using Response = google::protobuf::Int32Value;
  constexpr int kServing = 1;

  Exchange exchange(*connection_, cancellation, Clock::now() + kPatience);
  Request request;
  request.set_value(v1::EnumerationService::service_full_name());
  grpc::CompletionQueue queue;
  const auto reader =
      grpc::TemplatedGenericStub<Request, Response>(exchange.link().channel)
          .PrepareUnaryCall(exchange.context(), "/grpc.health.v1.Health/Check", request, &queue);
  Response response;
  grpc::Status status;
  reader->StartCall();
  reader->Finish(&response, &status, &exchange);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  if (status.ok() && response.value() != kServing) {
    status = {grpc::UNAVAILABLE, "health status: not serving"};
  }
  return exchange.ConcludeImpatiently(status);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define INSTANTIATE_ASK(Request, Response)                                              \
  template absl::Status Endpoint::Ask(const v1::Request&, v1::Response&, Cancellation*, \
                                      const ProgressListener&, Deadline)
#define INSTANTIATE_OPEN(Request) \
  template std::unique_ptr<Source> Endpoint::Open(const v1::Request&, Cancellation*)
// NOLINTEND(bugprone-macro-parentheses)

INSTANTIATE_ASK(CreateSessionRequest, Session);
INSTANTIATE_ASK(GetSessionRequest, Session);
INSTANTIATE_ASK(SplitQueryRequest, SplitQueryResponse);
INSTANTIATE_ASK(CountModelsRequest, CountModelsResponse);
INSTANTIATE_ASK(CountByVariableRequest, CountByVariableResponse);
INSTANTIATE_ASK(FindModelRequest, FindModelResponse);
INSTANTIATE_ASK(PropagateRequest, PropagateResponse);
INSTANTIATE_OPEN(EnumerateAllRequest);
INSTANTIATE_OPEN(EnumerateByWeightRequest);
INSTANTIATE_OPEN(EnumerateMinimalRequest);
INSTANTIATE_OPEN(SampleModelsRequest);
INSTANTIATE_OPEN(ProjectRequest);
INSTANTIATE_OPEN(EnumerateConflictsRequest);
INSTANTIATE_OPEN(EnumerateRepairsRequest);

}  // namespace modelstream::client::internal
