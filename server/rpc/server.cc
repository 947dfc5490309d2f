#include "server/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <utility>

#include "server/rpc/access/access.h"
#include "server/rpc/access/unix_listener.h"
#include "server/rpc/address.h"
#include "server/rpc/calls/ticker.h"
#include "server/rpc/monitoring/log.h"
#include "server/rpc/monitoring/metrics.h"
#include "server/rpc/service.h"

namespace modelstream {
namespace {

using std::chrono_literals::operator""ms;

// Half of the second that the manual allows, as pings may arrive closer than they were sent.
constexpr int kLeastPingIntervalMs = 500;
// Paused compilations may hold this part of the memory limit, or of a smaller fixed quota.
constexpr int64_t kPausedPart = 8;

}  // namespace

struct Server::Parts {
  Parts(ServerOptions given, std::unique_ptr<AccessFiles> files,
        std::unique_ptr<SessionStore> store)
      : options(std::move(given)), access_files(std::move(files)), sessions(std::move(store)) {}

  absl::Status ServeMetrics() {
    if (options.metrics_listen.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const ListenAddress where, ListenAddress::Parse(options.metrics_listen));
    ASSIGN_OR_RETURN(metrics, Metrics::Serve(where, [this] { return Read(); }));
    return absl::OkStatus();
  }

  absl::Status Listen() {
    static std::once_flag plugins;
    std::call_once(plugins, [] {
      grpc::EnableDefaultHealthCheckService(true);
      grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    });
    ASSIGN_OR_RETURN(ListenAddress where, ListenAddress::Parse(options.listen));
    grpc::ServerBuilder builder;
    std::shared_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
    if (where.is_unix()) {
      ASSIGN_OR_RETURN(unix_listener, UnixListener::Bind(where.path));
      acceptor = builder.experimental().AddExternalConnectionAcceptor(
          grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
          gate.credentials());
    } else {
      builder.AddListeningPort(where.ToString(), gate.credentials(), &where.port);
      // Calls under way have unlimited grace. A Unix socket leads to no other replica, and the
      // client of a private server could not connect again.
      const int64_t age_ms = std::chrono::milliseconds(options.max_connection_age).count();
      builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS,
                                 static_cast<int>(std::min<int64_t>(age_ms, INT32_MAX)));
    }
    // Otherwise a second server would share the port in silence.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    // Clients ping to notice a dead server, and to keep a stalled stream alive through proxies.
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                               kLeastPingIntervalMs);
    builder.SetMaxReceiveMessageSize(options.max_request_bytes);
    // gRPC would inflate a whole message before it looks at the size, or at who sent it.
    for (const auto algorithm : {GRPC_COMPRESS_DEFLATE, GRPC_COMPRESS_GZIP}) {
      builder.SetCompressionAlgorithmSupportStatus(algorithm, false);
    }
    builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
    builder.RegisterService(&service);
    grpc = builder.BuildAndStart();
    if (!grpc || (!acceptor && where.port == 0)) {
      return absl::UnavailableError("cannot listen on " + options.listen + "; is it in use?");
    }
    grpc->GetHealthCheckService()->SetServingStatus(v1::EnumerationService::service_full_name(),
                                                    true);
    address = where.ToString();
    if (!acceptor) return absl::OkStatus();
    unix_listener->Start([acceptor](int fd) {
      grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
      connection.fd = fd;
      acceptor->HandleNewConnection(&connection);
    });
    return absl::OkStatus();
  }

  void Report(const CallReport& call) const {
    LogCall(call);
    if (metrics) metrics->Record(call);
  }

  Readings Read() const {
    const Calls::Census census = calls.TakeCensus();
    return {.sessions = sessions->Count(),
            .calls = calls.size(),
            .streams = census.streams,
            .stalled_streams = census.stalled_streams,
            .rows = calls.rows,
            .steps = calls.steps,
            .memory_bytes = MemoryInUse(),
            .memory_limit_bytes = options.max_memory_bytes,
            .circuits = sessions->circuits().stats()};
  }

  void MaintainSessions() const {
    const absl::Status status = sessions->Maintain();
    if (!status.ok()) Log(Severity::kWarning, "maintenance_failed", status);
  }

  // Each may use those above it. A call reports before it finishes, so none does after `grpc` ends.
  const ServerOptions options;
  const std::unique_ptr<AccessFiles> access_files;
  const Gate gate{*access_files};
  const std::unique_ptr<SessionStore> sessions;
  MemoryGuard memory{options.max_memory_bytes, options.caller_memory_bytes,
                     [this] { sessions->Shed(); }};
  Calls calls{{options.max_streams, options.caller_streams, options.workers, options.loaders,
               memory, std::bind_front(&Parts::Report, this)}};
  std::unique_ptr<Metrics> metrics;
  Service service{options, gate, *sessions, calls};
  std::unique_ptr<grpc::Server> grpc;
  std::unique_ptr<UnixListener> unix_listener;
  std::string address;
  // Apart, so that a slow disk delays none of the others.
  Ticker memory_watch{100ms, [this] { memory.Refresh(); }};
  Ticker maintenance{250ms, [this] { MaintainSessions(); }};
  Ticker patrol{1000ms, [this] { calls.Patrol(); }};
  Ticker access_watch{1000ms, [this] { access_files->ReloadChanged(); }};
};

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(ServerOptions options) {
  RETURN_IF_ERROR(CheckAccess(options));
  ASSIGN_OR_RETURN(std::unique_ptr<AccessFiles> files, AccessFiles::Open(options.access));
  for (Quota* quota :
       {&options.caller_streams, &options.caller_memory_bytes, &options.store.caller_sessions}) {
    quota->has_several_callers = [&access = *files] { return access.has_several_callers(); };
  }
  options.store.has_memory_for = CallMemory::Watch::CouldTake;
  options.store.paused_bytes =
      std::min(options.max_memory_bytes, options.caller_memory_bytes.Of(INT64_MAX, 0)) /
      kPausedPart;
  ASSIGN_OR_RETURN(std::unique_ptr<SessionStore> sessions, SessionStore::Open(options.store));
  std::unique_ptr<Server> server(new Server(
      std::make_unique<Parts>(std::move(options), std::move(files), std::move(sessions))));
  RETURN_IF_ERROR(server->parts_->ServeMetrics());
  RETURN_IF_ERROR(server->parts_->Listen());
  return server;
}

Server::~Server() {
  if (!parts_->grpc) return;
  parts_->grpc->GetHealthCheckService()->Shutdown();
  parts_->unix_listener.reset();
  parts_->calls.AbortAll(absl::UnavailableError(
      "the server is shutting down; resume from the last cursor on another"));
  parts_->grpc->Shutdown(WallClock::now() + parts_->options.grace);
}

void Server::Reload() { parts_->access_files->Reload(); }

const std::string& Server::address() const { return parts_->address; }

std::string Server::metrics_address() const {
  return parts_->metrics ? parts_->metrics->address() : "";
}

int64_t Server::steps() const { return parts_->calls.steps; }
size_t Server::calls() const { return parts_->calls.size(); }

}  // namespace modelstream
