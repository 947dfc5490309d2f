#include "modelstream/internal/endpoint.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/create_channel_posix.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "modelstream/internal/proxy_failure.h"
#include "modelstream/internal/status_macros.h"
#include "modelstream/v1/service.grpc.pb.h"

namespace modelstream::client::internal {
namespace {

using Stub = v1::EnumerationService::Stub;

constexpr std::chrono::seconds kPatience(5);
constexpr std::chrono::seconds kPingPeriod(30);
// A proxy takes only so many calls on a connection, commonly 100 or 128, and gRPC makes the rest
// wait. The parts of a ranking would wait for ever, as none ends before all have begun.
constexpr int kMostCallsOnLink = 64;

auto MethodFor(const v1::CreateSessionRequest&) { return &Stub::CreateSession; }
auto MethodFor(const v1::GetSessionRequest&) { return &Stub::GetSession; }
auto MethodFor(const v1::ListSessionsRequest&) { return &Stub::ListSessions; }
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

grpc::ChannelArguments Arguments() {
  grpc::ChannelArguments arguments;
  // One model of millions of variables is more than gRPC's default allows.
  arguments.SetMaxReceiveMessageSize(256 << 20);
  // A whole batch in one frame.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 1 << 20);
  return arguments;
}

// There is no distance to measure. A window that grows by probing starts small, and ends up holding
// more fresh memory than the processor's caches do.
grpc::ChannelArguments PrivateArguments() {
  grpc::ChannelArguments arguments = Arguments();
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 4 << 20);
  return arguments;
}

grpc::ChannelArguments NetworkArguments(const std::optional<TlsOptions>& tls) {
  using std::chrono::milliseconds;
  grpc::ChannelArguments arguments = Arguments();
  // Otherwise http_proxy captures even loopback addresses.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Otherwise a new channel inherits the backoff of the one that failed.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // In spite of its name, how long connecting may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, milliseconds(kPatience).count());
  // A host that loses power closes no connection.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, milliseconds(kPingPeriod).count());
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A name with many addresses, such as a headless Service, spreads the parts of a split.
  arguments.SetLoadBalancingPolicyName("round_robin");
  if (tls.has_value() && !tls->server_name.empty()) {
    arguments.SetSslTargetNameOverride(tls->server_name);
  }
  return arguments;
}

std::shared_ptr<grpc::ChannelCredentials> Credentials(const std::optional<TlsOptions>& tls) {
  if (!tls.has_value()) return grpc::InsecureChannelCredentials();
  return grpc::SslCredentials({tls->ca, tls->key, tls->certificate});
}

struct Link {
  explicit Link(std::shared_ptr<grpc::Channel> opened) : channel(std::move(opened)) {}

  const std::shared_ptr<grpc::Channel> channel;
  Stub stub{channel};
  std::atomic<bool> has_answered = false;
  std::atomic<int> calls = 0;
};

// `request` holds the first chunk. Fails only if a file cannot be read: a write fails if the server
// has refused, and the call's status says why.
absl::Status WriteFiles(v1::UploadSessionRequest request, std::vector<ChunkedFile>& files,
                        grpc::ClientWriterInterface<v1::UploadSessionRequest>& writer,
                        Cancellation* cancellation) {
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

}  // namespace

// The links are replaced when one fails, so that the pauses between attempts are ours and not
// gRPC's.
class Endpoint::Connection {
 public:
  Connection(std::string address, const ConnectOptions& options, std::shared_ptr<Link> link)
      : address_(std::move(address)), options_(options) {
    if (link != nullptr) links_.push_back(std::move(link));
  }

  // Counts one more call on the link, which the caller takes off again.
  std::shared_ptr<Link> TakeLink() {
    const std::lock_guard lock(mutex_);
    auto link = std::ranges::find_if(
        links_, [&](const auto& each) { return is_private() || each->calls < kMostCallsOnLink; });
    if (link == links_.end()) link = links_.insert(link, NewLink(NetworkArguments(options_.tls)));
    ++(*link)->calls;
    return *link;
  }

  // As TakeLink. gRPC's own retries can hang a long upload that a proxy refuses, while the shared
  // links need them for a call that begins just as the server retires the connection.
  std::shared_ptr<Link> TakeUploadLink() {
    if (is_private()) return TakeLink();
    grpc::ChannelArguments arguments = NetworkArguments(options_.tls);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    std::shared_ptr<Link> link = NewLink(arguments);
    ++link->calls;
    return link;
  }

  void NoteAnswer(Link& link) { link.has_answered = has_answered_ = true; }

  absl::Status NoteLoss(const Link& link, const std::string& cause) {
    if (is_private()) return absl::UnavailableError("the private server is unavailable: " + cause);
    // gRPC says little about a failed handshake.
    const char* const hint = options_.tls.has_value() && !has_answered_
                                 ? " (with TLS, check the authority, the name in the server's "
                                   "certificate, and whether it wants one from the client)"
                                 : "";
    absl::Status loss = absl::UnavailableError(
        absl::StrCat("the server at ", address_, " is unavailable: ", cause, hint));
    if (Drop(link) && link.has_answered && options_.on_disconnect) options_.on_disconnect(loss);
    return loss;
  }

  absl::Status NoteProxyFailure(Link& link, ProxyFailure failure, const std::string& message) {
    const std::string cause = absl::StrCat(message, " (", std::string(LikelyCause(failure)), ")");
    if (failure == ProxyFailure::kTooLarge) {
      return absl::ResourceExhaustedError(
          absl::StrCat("cannot send to the server at ", address_, ": ", cause));
    }
    // The address is right, so the replicas are worth waiting for.
    if (!has_answered_) NoteAnswer(link);
    return NoteLoss(link, cause);
  }

  const std::string& token() const { return options_.token; }
  bool is_private() const { return address_.empty(); }
  bool has_answered() const { return has_answered_; }

 private:
  std::shared_ptr<Link> NewLink(const grpc::ChannelArguments& arguments) const {
    return std::make_shared<Link>(
        grpc::CreateCustomChannel(address_, Credentials(options_.tls), arguments));
  }

  // False if another call has done it.
  bool Drop(const Link& link) {
    const std::lock_guard lock(mutex_);
    if (std::ranges::none_of(links_, [&](const auto& each) { return each.get() == &link; })) {
      return false;
    }
    links_.clear();
    return true;
  }

  const std::string address_;
  const ConnectOptions& options_;
  std::atomic<bool> has_answered_ = false;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Link>> links_;
};

// What one call needs, tied to a cancellation.
class Endpoint::Exchange {
 public:
  Exchange(Connection& connection, Cancellation* cancellation, Deadline deadline = {})
      : Exchange(connection, connection.TakeLink(), cancellation, deadline) {}

  Exchange(Connection& connection, std::shared_ptr<Link> taken, Cancellation* cancellation,
           Deadline deadline = {})
      : connection_(connection),
        link_(std::move(taken)),
        subscription_(cancellation, [this] { Cancel(); }) {
    if (!connection.token().empty()) {
      context_.AddMetadata("authorization", "Bearer " + connection.token());
    }
    if (deadline.has_value()) {
      context_.set_deadline(std::chrono::system_clock::now() + (*deadline - Clock::now()));
    }
  }

  ~Exchange() { --link_->calls; }

  Link& link() { return *link_; }
  grpc::ClientContext* context() { return &context_; }

  void Cancel() {
    cancelled_ = true;
    context_.TryCancel();
  }

  void NoteAnswer() { connection_.NoteAnswer(*link_); }

  // A stream sends progress while it works, and any other call is silent until its answer.
  enum class Kind { kStream, kSilent };

  absl::Status Conclude(const grpc::Status& status, Kind kind = Kind::kSilent) {
    const auto code = static_cast<absl::StatusCode>(status.error_code());
    const std::optional<ProxyFailure> proxy = FindProxyFailure({code, status.error_message()});
    if (proxy.has_value() && !connection_.is_private()) {
      absl::Status failure = connection_.NoteProxyFailure(*link_, *proxy, status.error_message());
      if (proxy == ProxyFailure::kCutOff && kind == Kind::kSilent) MarkCutOffInSilence(failure);
      return failure;
    }
    // A connection that breaks can also show as UNKNOWN, or as a cancellation by the other side.
    if (code == absl::StatusCode::kUnavailable || code == absl::StatusCode::kUnknown ||
        (code == absl::StatusCode::kCancelled && !cancelled_)) {
      return connection_.NoteLoss(*link_, status.error_message());
    }
    if (status.ok()) NoteAnswer();
    return {code, status.error_message()};
  }

  // For a call whose deadline is only there to stop it hanging.
  absl::Status ConcludeImpatiently(const grpc::Status& status) {
    const bool late = status.error_code() == grpc::DEADLINE_EXCEEDED;
    return Conclude(late ? grpc::Status(grpc::UNAVAILABLE, "it does not answer") : status);
  }

 private:
  Connection& connection_;
  const std::shared_ptr<Link> link_;
  grpc::ClientContext context_;
  std::atomic<bool> cancelled_ = false;
  const Cancellation::Subscription subscription_;
};

class Endpoint::Reader final : public Source {
 public:
  template <typename Request>
  Reader(Connection& connection, const Request& request, Cancellation* cancellation)
      : exchange_(connection, cancellation),
        reader_(
            (exchange_.link().stub.*MethodFor(request))(exchange_.context(), request, &queue_)) {
    reader_->StartCall(Begin());
    // While the request is being sent, for the reason given in Send.
    reader_->ReadInitialMetadata(Begin());
    AwaitUntil(1);
  }

  ~Reader() override {
    if (finished_) return;
    exchange_.Cancel();
    for (v1::EnumerateResponse rest; Receive(rest);) {
    }
    AwaitStatus();
  }

  bool Read(v1::EnumerateResponse& message) override {
    if (!Receive(message)) return false;
    exchange_.NoteAnswer();
    return true;
  }

  absl::Status Finish() override {
    finished_ = true;
    return exchange_.Conclude(AwaitStatus(), Exchange::Kind::kStream);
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

  bool Receive(v1::EnumerateResponse& message) {
    AwaitUntil(0);
    reader_->Read(&message, Begin());
    return AwaitUntil(0);
  }

  grpc::Status AwaitStatus() {
    grpc::Status status;
    reader_->Finish(&status, Begin());
    AwaitUntil(0);
    return status;
  }

  Exchange exchange_;
  grpc::CompletionQueue queue_;
  const std::unique_ptr<grpc::ClientAsyncReader<v1::EnumerateResponse>> reader_;
  int pending_ = 0;
  bool finished_ = false;
};

Endpoint::Endpoint(const std::string& address, const ConnectOptions& options)
    : connection_(std::make_unique<Connection>(address, options, nullptr)) {}

// A channel on a connected socket never goes idle and never needs the socket's name again.
Endpoint::Endpoint(File socket, const ConnectOptions& options)
    : connection_(std::make_unique<Connection>(
          "", options,
          std::make_shared<Link>(grpc::CreateCustomInsecureChannelFromFd(
              "private", socket.Release(), PrivateArguments())))) {}

Endpoint::~Endpoint() = default;

// Never undone: gRPC's shutdown, which the last channel would set off, is slow.
void Endpoint::Prepare() { [[maybe_unused]] static const bool started = (grpc_init(), true); }

bool Endpoint::has_answered() const { return connection_->has_answered(); }

template <typename Request, typename Response>
absl::Status Endpoint::Call(const Request& request, Response& response, Cancellation* cancellation,
                            Deadline deadline) {
  Exchange exchange(*connection_, cancellation, deadline);
  return exchange.Conclude(
      (exchange.link().stub.*MethodFor(request))(exchange.context(), request, &response));
}

template <typename Request>
std::unique_ptr<Source> Endpoint::Open(const Request& request, Cancellation* cancellation) {
  return std::make_unique<Reader>(*connection_, request, cancellation);
}

absl::Status Endpoint::Send(Upload& upload, v1::Session& session, Cancellation* cancellation) {
  ASSIGN_OR_RETURN(std::string chunk, upload.files[0].Chunk(0, cancellation));
  std::atomic<bool> all_sent = chunk.size() < ChunkedFile::kChunkBytes && upload.files.size() == 1;
  Exchange exchange(*connection_,
                    all_sent ? connection_->TakeLink() : connection_->TakeUploadLink(), nullptr);
  const Cancellation::Subscription subscription(cancellation, [&] {
    // Only the answer tells the name of a session that a shared server may be making.
    const bool may_leak = all_sent && !connection_->is_private() &&
                          exchange.link().channel->GetState(false) == GRPC_CHANNEL_READY;
    if (!may_leak) exchange.Cancel();
  });

  const LoadOptions& options = upload.options;
  Stub& stub = exchange.link().stub;
  if (all_sent) {
    v1::CreateSessionRequest request;
    request.mutable_document()->set_data(std::move(chunk));
    request.mutable_document()->set_filename(options.filename);
    request.set_format(options.format);
    request.set_base(options.base);
    *request.mutable_fault_tree() = options.fault_tree;
    RETURN_IF_ERROR(exchange.Conclude(stub.CreateSession(exchange.context(), request, &session)));
  } else {
    v1::UploadSessionRequest request;
    request.set_data(std::move(chunk));
    request.set_filename(options.filename);
    request.set_format(options.format);
    request.set_base(options.base);
    *request.mutable_fault_tree() = options.fault_tree;
    const auto writer = stub.UploadSession(exchange.context(), &session);
    // A proxy that refuses an upload sends an HTTP status and then resets the stream. gRPC reports
    // the status only if something is already waiting for it.
    std::jthread headers([&] { writer->WaitForInitialMetadata(); });
    if (absl::Status read = WriteFiles(std::move(request), upload.files, *writer, cancellation);
        !read.ok()) {
      // Closing the stream instead would pass off a part as the whole.
      exchange.Cancel();
      headers.join();
      writer->Finish();
      return read;
    }
    all_sent = true;
    writer->WritesDone();
    headers.join();
    RETURN_IF_ERROR(exchange.Conclude(writer->Finish()));
  }
  if (cancellation == nullptr || !cancellation->cancelled()) return absl::OkStatus();
  Delete(session.name(), nullptr).IgnoreError();
  return absl::CancelledError("cancelled");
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
#define INSTANTIATE_CALL(Request, Response) \
  template absl::Status Endpoint::Call(const v1::Request&, v1::Response&, Cancellation*, Deadline)
#define INSTANTIATE_OPEN(Request) \
  template std::unique_ptr<Source> Endpoint::Open(const v1::Request&, Cancellation*)
// NOLINTEND(bugprone-macro-parentheses)

INSTANTIATE_CALL(CreateSessionRequest, Session);
INSTANTIATE_CALL(GetSessionRequest, Session);
INSTANTIATE_CALL(ListSessionsRequest, ListSessionsResponse);
INSTANTIATE_CALL(SplitQueryRequest, SplitQueryResponse);
INSTANTIATE_CALL(CountModelsRequest, CountModelsResponse);
INSTANTIATE_CALL(CountByVariableRequest, CountByVariableResponse);
INSTANTIATE_CALL(FindModelRequest, FindModelResponse);
INSTANTIATE_CALL(PropagateRequest, PropagateResponse);
INSTANTIATE_OPEN(EnumerateAllRequest);
INSTANTIATE_OPEN(EnumerateByWeightRequest);
INSTANTIATE_OPEN(EnumerateMinimalRequest);
INSTANTIATE_OPEN(SampleModelsRequest);
INSTANTIATE_OPEN(ProjectRequest);
INSTANTIATE_OPEN(EnumerateConflictsRequest);
INSTANTIATE_OPEN(EnumerateRepairsRequest);

}  // namespace modelstream::client::internal
