#include "modelstream/internal/connection.h"

#include <grpcpp/create_channel_posix.h>

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"

namespace modelstream::client::internal {
namespace {

constexpr std::chrono::seconds kPingPeriod(30);
// A proxy takes only so many calls on a connection, commonly 100 or 128, and gRPC makes the rest
// wait. The parts of a ranking would wait for ever, as none ends before all have begun.
constexpr int kMostCallsOnLink = 64;

grpc::ChannelArguments Arguments() {
  grpc::ChannelArguments arguments;
  // One model of millions of variables is more than gRPC's default allows.
  arguments.SetMaxReceiveMessageSize(256 << 20);
  // A whole batch in one frame.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 1 << 20);
  return arguments;
}

void FixWindow(int bytes, grpc::ChannelArguments& arguments) {
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, bytes);
}

// There is no distance to measure. A window that grows by probing starts small, and ends up holding
// more fresh memory than the processor's caches do.
grpc::ChannelArguments PrivateArguments() {
  grpc::ChannelArguments arguments = Arguments();
  FixWindow(4 << 20, arguments);
  return arguments;
}

grpc::ChannelArguments NetworkArguments(const ConnectOptions& options) {
  using std::chrono::milliseconds;
  const std::optional<TlsOptions>& tls = options.tls;
  grpc::ChannelArguments arguments = Arguments();
  if (options.read_ahead_bytes > 0) FixWindow(options.read_ahead_bytes, arguments);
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

}  // namespace

Connection::Connection(std::string address, const ConnectOptions& options)
    : address_(std::move(address)), options_(options) {}

// A channel on a connected socket never goes idle and never needs the socket's name again.
Connection::Connection(File socket, const ConnectOptions& options)
    : options_(options),
      links_{std::make_shared<Link>(grpc::CreateCustomInsecureChannelFromFd(
          "private", socket.Release(), PrivateArguments()))} {}

std::shared_ptr<Link> Connection::TakeLink() {
  const std::lock_guard lock(mutex_);
  auto link = std::ranges::find_if(
      links_, [&](const auto& each) { return is_private() || each->calls < kMostCallsOnLink; });
  if (link == links_.end()) link = links_.insert(link, NewLink(NetworkArguments(options_)));
  ++(*link)->calls;
  return *link;
}

std::shared_ptr<Link> Connection::TakeUploadLink() {
  if (is_private()) return TakeLink();
  grpc::ChannelArguments arguments = NetworkArguments(options_);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  std::shared_ptr<Link> link = NewLink(arguments);
  ++link->calls;
  return link;
}

absl::Status Connection::NoteLoss(const Link& link, const std::string& cause) {
  if (is_private()) return absl::UnavailableError("the private server is unavailable: " + cause);
  lacks_progress_ = false;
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

absl::Status Connection::NoteProxyFailure(Link& link, ProxyFailure failure,
                                          const std::string& message) {
  const std::string cause = absl::StrCat(message, " (", std::string(LikelyCause(failure)), ")");
  if (failure == ProxyFailure::kTooLarge) {
    return absl::ResourceExhaustedError(
        absl::StrCat("cannot send to the server at ", address_, ": ", cause));
  }
  // The address is right, so the replicas are worth waiting for.
  if (!has_answered_) NoteAnswer(link);
  return NoteLoss(link, cause);
}

std::shared_ptr<Link> Connection::NewLink(const grpc::ChannelArguments& arguments) const {
  return std::make_shared<Link>(
      grpc::CreateCustomChannel(address_, Credentials(options_.tls), arguments));
}

bool Connection::Drop(const Link& link) {
  const std::lock_guard lock(mutex_);
  if (std::ranges::none_of(links_, [&](const auto& each) { return each.get() == &link; })) {
    return false;
  }
  links_.clear();
  return true;
}

Exchange::Exchange(Connection& connection, std::shared_ptr<Link> taken, Cancellation* cancellation,
                   Deadline deadline)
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

absl::Status Exchange::Conclude(const grpc::Status& status, Kind kind) {
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  const std::optional<ProxyFailure> proxy = FindProxyFailure({code, status.error_message()});
  if (proxy.has_value() && !connection_.is_private()) {
    absl::Status failure = connection_.NoteProxyFailure(*link_, *proxy, status.error_message());
    if (proxy == ProxyFailure::kCutOff && kind == Kind::kAnswer) MarkCutOffBeforeAnswer(failure);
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

absl::Status Exchange::ConcludeImpatiently(const grpc::Status& status) {
  const bool late = status.error_code() == grpc::DEADLINE_EXCEEDED;
  return Conclude(late ? grpc::Status(grpc::UNAVAILABLE, "it does not answer") : status);
}

}  // namespace modelstream::client::internal
