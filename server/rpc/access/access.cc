#include "server/rpc/access/access.h"

#include "absl/strings/str_cat.h"
#include "server/rpc/address.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

absl::Status CheckMetrics(const ServerOptions& options) {
  if (options.metrics_listen.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const ListenAddress address, ListenAddress::Parse(options.metrics_listen));
  if (address.is_unix()) return absl::InvalidArgumentError("--metrics-listen takes HOST:PORT");
  if (address.is_local() || options.insecure || options.insecure_metrics) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("anyone who can reach ", options.metrics_listen,
                   " could read the metrics; pass --insecure-metrics to allow that"));
}

}  // namespace

absl::Status CheckAccess(const ServerOptions& options) {
  const AccessOptions& access = options.access;
  const bool encrypted = !access.tls_cert.empty();
  const bool authenticated = !access.tls_client_ca.empty() || !access.token_file.empty();
  if (access.tls_cert.empty() != access.tls_key.empty()) {
    return absl::InvalidArgumentError("--tls-cert and --tls-key go together");
  }
  if (!access.tls_client_ca.empty() && !encrypted) {
    return absl::InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key");
  }
  ASSIGN_OR_RETURN(const ListenAddress address, ListenAddress::Parse(options.listen));
  if (!address.is_local() && !(encrypted && authenticated) && !options.insecure) {
    return absl::FailedPreconditionError(
        absl::StrCat("other machines can reach ", options.listen, ", so it needs ",
                     encrypted ? "" : "encryption (--tls-cert and --tls-key)",
                     encrypted || authenticated ? "" : " and ",
                     authenticated ? "" : "authentication (--token-file or --tls-client-ca)",
                     "; pass --insecure to do without"));
  }
  return CheckMetrics(options);
}

}  // namespace modelstream
