#include "server/rpc/access/tls_credentials.h"

#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <cstdlib>
#include <string>
#include <utility>

#include "server/work/mutex.h"

namespace modelstream {
namespace {

class RenewableCredentials final : public grpc::ServerCredentials {
 public:
  explicit RenewableCredentials(const AccessFiles& files) : files_(files) {}

  // Tokens are checked by the service.
  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {
    std::abort();
  }

 private:
  // Called as the port is opened, and before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* state, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<RenewableCredentials*>(state);
    const MutexLock lock(self.mutex_);
    const std::shared_ptr<const TlsFiles> tls = self.files_.tls();
    if (std::exchange(self.fetched_, tls) == tls)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{tls->key.c_str(), tls->cert.c_str()};
    // gRPC aborts without authorities here, even if it is to ask no client for a certificate.
    const std::string& authorities = tls->client_ca.empty() ? tls->cert : tls->client_ca;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const auto clients = files_.tls()->client_ca.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(clients, Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  const AccessFiles& files_;
  Mutex mutex_;
  std::shared_ptr<const TlsFiles> fetched_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> TlsCredentials(const AccessFiles& files) {
  return std::make_shared<RenewableCredentials>(files);
}

}  // namespace modelstream
