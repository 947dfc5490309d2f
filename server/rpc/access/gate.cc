#include "server/rpc/access/gate.h"

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <utility>

#include "server/rpc/access/tls_credentials.h"

namespace modelstream {
namespace {

using Metadata = std::multimap<grpc::string_ref, grpc::string_ref>;

// Empty unless there is exactly one.
std::string_view Header(const Metadata& metadata, const char* name) {
  if (metadata.count(name) != 1) return {};
  const grpc::string_ref value = metadata.find(name)->second;
  return {value.data(), value.size()};
}

}  // namespace

Gate::Gate(const AccessFiles& files)
    : files_(files),
      credentials_(files.tls() ? TlsCredentials(files) : grpc::InsecureServerCredentials()) {}

Gate::Identity Gate::Identify(const grpc::ServerContextBase& context) const {
  if (const std::shared_ptr<const Tokens> tokens = files_.tokens()) {
    const std::string authorization(Header(context.client_metadata(), "authorization"));
    const absl::StatusOr<std::string> caller = tokens->Identify(authorization);
    if (!caller.ok()) return {caller};
    const auto is_revoked = [this, tokens, authorization, caller] {
      const std::shared_ptr<const Tokens> now = files_.tokens();
      return now != tokens && now->Identify(authorization) != caller;
    };
    return {caller, is_revoked};
  }
  const std::shared_ptr<const TlsFiles> tls = files_.tls();
  if (!tls || tls->client_ca.empty()) return {std::string()};
  // The subject's alternative names, or else its common name.
  const std::vector<grpc::string_ref> names = context.auth_context()->GetPeerIdentity();
  if (!names.empty() && !names[0].empty()) return {std::string(names[0].begin(), names[0].end())};
  return {absl::UnauthenticatedError(
      "the client's certificate names nobody; use one with a common or an alternative name")};
}

}  // namespace modelstream
