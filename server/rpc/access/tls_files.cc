#include "server/rpc/access/tls_files.h"

#include <openssl/pem.h>
#include <openssl/x509.h>

#include <memory>

#include "absl/strings/str_cat.h"
#include "server/sessions/files.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Null if the text has none.
template <typename T>
std::unique_ptr<T, void (*)(T*)> FirstIn(const std::string& pem,
                                         T* (*read)(BIO*, T**, pem_password_cb*, void*),
                                         void (*release)(T*)) {
  const std::unique_ptr<BIO, int (*)(BIO*)> text(
      BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  // Without this, OpenSSL would ask for a passphrase at the terminal.
  const auto no_passphrase = [](char*, int, int, void*) { return -1; };
  return {read(text.get(), nullptr, no_passphrase, nullptr), release};
}

absl::Status Lacks(const char* flag, const std::string& path, const char* what) {
  return absl::InvalidArgumentError(absl::StrCat(flag, ": ", path, " does not hold ", what));
}

}  // namespace

absl::StatusOr<TlsFiles> TlsFiles::Read(const AccessOptions& options) {
  TlsFiles files;
  ASSIGN_OR_RETURN(files.cert, ReadFile(options.tls_cert));
  const auto cert = FirstIn(files.cert, PEM_read_bio_X509, X509_free);
  if (!cert) return Lacks("--tls-cert", options.tls_cert, "a certificate in PEM");

  // The key itself, given by mistake in place of its path, must not be quoted.
  const absl::StatusOr<std::string> key_text = ReadFile(options.tls_key);
  if (!key_text.ok()) return absl::InvalidArgumentError("--tls-key names no readable file");
  files.key = *key_text;
  const auto key = FirstIn(files.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (!key) return Lacks("--tls-key", options.tls_key, "a private key in PEM with no passphrase");
  if (X509_check_private_key(cert.get(), key.get()) != 1) {
    return Lacks("--tls-key", options.tls_key, "the key of the certificate in --tls-cert");
  }

  if (options.tls_client_ca.empty()) return files;
  ASSIGN_OR_RETURN(files.client_ca, ReadFile(options.tls_client_ca));
  if (!FirstIn(files.client_ca, PEM_read_bio_X509, X509_free)) {
    return Lacks("--tls-client-ca", options.tls_client_ca, "a certificate in PEM");
  }
  return files;
}

}  // namespace modelstream
