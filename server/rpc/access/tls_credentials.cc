#include "server/rpc/access/tls_credentials.h"

#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <cstdlib>
#include <span>
#include <string>
#include <utility>

#include "server/work/mutex.h"

namespace modelstream {
namespace {

std::string_view TextOf(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

// Empty unless there is exactly one.
std::string_view OnlyValue(std::span<const grpc_metadata> metadata, std::string_view key) {
  const grpc_metadata* found = nullptr;
  for (const grpc_metadata& entry : metadata) {
    if (TextOf(entry.key) == key && std::exchange(found, &entry) != nullptr) return {};
  }
  return found == nullptr ? std::string_view() : TextOf(found->value);
}

// What gRPC's callbacks work on. It frees this with its credentials.
class Callbacks {
 public:
  Callbacks(const AccessFiles& files, CallScreen screen)
      : files_(files), screen_(std::move(screen)) {}

  // Called as the port is opened, and before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* state, grpc_ssl_server_certificate_config** config) {
    Callbacks& self = *static_cast<Callbacks*>(state);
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

  static void Screen(void* state, grpc_auth_context* /*context*/, const grpc_metadata* metadata,
                     size_t size, grpc_process_auth_metadata_done_cb done, void* call) {
    const absl::Status status = static_cast<Callbacks*>(state)->screen_(
        OnlyValue({metadata, size}, ":path"), OnlyValue({metadata, size}, "authorization"));
    done(call, nullptr, 0, nullptr, 0, static_cast<grpc_status_code>(status.code()),
         std::string(status.message()).c_str());
  }

  static void Destroy(void* state) { delete static_cast<Callbacks*>(state); }

 private:
  const AccessFiles& files_;
  const CallScreen screen_;
  Mutex mutex_;
  std::shared_ptr<const TlsFiles> fetched_ ABSL_GUARDED_BY(mutex_);
};

class RenewableCredentials final : public grpc::ServerCredentials {
 public:
  RenewableCredentials(const AccessFiles& files, CallScreen screen)
      : files_(files), screen_(std::move(screen)) {}

  // The screen has that place.
  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {
    std::abort();
  }

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    auto* const callbacks = new Callbacks(files_, screen_);
    const auto clients = files_.tls()->client_ca.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(clients, Callbacks::Fetch,
                                                                        callbacks));
    grpc_server_credentials_set_auth_metadata_processor(
        credentials, {Callbacks::Screen, Callbacks::Destroy, callbacks});
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  const AccessFiles& files_;
  const CallScreen screen_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> TlsCredentials(const AccessFiles& files,
                                                        CallScreen screen) {
  return std::make_shared<RenewableCredentials>(files, std::move(screen));
}

}  // namespace modelstream
