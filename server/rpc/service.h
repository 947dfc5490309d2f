// Binds each RPC to its handler, its shape of call and its caller.

#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <string_view>

#include "modelstream/v1/service.grpc.pb.h"
#include "server/rpc/access/gate.h"
#include "server/rpc/calls/reacting_call.h"
#include "server/rpc/handlers.h"

namespace modelstream {

// It stands in for the generated service, whose methods gRPC would parse for. See ReactingCall.
class Service final : public grpc::Service {
 public:
  Service(const ServerOptions& options, const Gate& gate, SessionStore& sessions, Calls& calls);

 private:
  struct Method {
    std::string_view name;
    CallKind kind = CallKind::kQuery;
    std::optional<int> progress_field;
  };

  template <typename Request, typename Response>
  void AddAnswer(const Method& method);
  template <typename Request>
  void AddStream(std::string_view name);
  void AddUpload(const Method& method);
  void Add(const Method& method, std::function<Reactor*(const Arrival&)> begin);

  Backend BackendOf(Call& call, CallKind kind) const;

  const ServerOptions& options_;
  const Gate& gate_;
  SessionStore& sessions_;
  Calls& calls_;
  std::list<std::string> paths_;  // gRPC keeps pointers to them
};

}  // namespace modelstream
