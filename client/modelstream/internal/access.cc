#include "modelstream/internal/access.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {
namespace {

absl::Status CheckTls(const TlsOptions& tls) {
  if (tls.certificate.empty() != tls.key.empty()) {
    return absl::InvalidArgumentError("mutual TLS needs both a certificate and its key");
  }
  const auto lacks = [](const std::string& pem, const char* label) {
    return !pem.empty() && !absl::StrContains(pem, label);
  };
  if (lacks(tls.ca, "CERTIFICATE-----") || lacks(tls.certificate, "CERTIFICATE-----")) {
    return absl::InvalidArgumentError("a TLS certificate is not in PEM form");
  }
  // OpenSSL would ask for the passphrase of an encrypted key on the terminal.
  if (lacks(tls.key, "PRIVATE KEY-----") || absl::StrContains(tls.key, "ENCRYPTED")) {
    return absl::InvalidArgumentError("the TLS key is not an unencrypted private key in PEM form");
  }
  return absl::OkStatus();
}

}  // namespace

bool IsLocal(const std::string& address) {
  if (address.starts_with("unix:") || address.starts_with("unix-abstract:")) return true;
  const size_t colon = address.rfind(':');
  if (colon == std::string::npos ||
      !std::all_of(address.begin() + colon + 1, address.end(), absl::ascii_isdigit)) {
    return false;
  }
  const std::string host = address.substr(0, colon);
  in_addr number = {};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 && host.starts_with("127."));
}

absl::Status CheckConnectOptions(const ConnectOptions& options) {
  if (options.addresses.empty() || std::ranges::count(options.addresses, "") != 0) {
    return absl::InvalidArgumentError("a server's address is missing");
  }
  if (options.tls.has_value()) RETURN_IF_ERROR(CheckTls(*options.tls));
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        "a token is one word of printable ASCII, without the caller's name");
  }
  if (options.token.empty() || options.tls.has_value() || options.insecure) return absl::OkStatus();
  const auto remote = std::ranges::find_if_not(options.addresses, IsLocal);
  if (remote == options.addresses.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the token would travel to " + *remote +
      " in plain text; use TLS, or allow it with the option `insecure`");
}

}  // namespace modelstream::client::internal
