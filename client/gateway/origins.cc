#include "client/gateway/origins.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "client/cli/quoting.h"

namespace modelstream::gateway {
namespace {

std::string WithoutPort(const std::string& host) {
  const size_t last = host.find_last_not_of("0123456789");
  return last != std::string::npos && host[last] == ':' ? host.substr(0, last) : host;
}

bool IsAddress(const std::string& host) {
  in6_addr number = {};
  if (host.starts_with('[') && host.ends_with(']')) {
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &number) == 1;
  }
  return inet_pton(AF_INET, host.c_str(), &number) == 1;
}

}  // namespace

absl::Status CheckHost(const Request& request, const cli::GatewayOptions& options,
                       bool is_loopback) {
  const std::string host = WithoutPort(absl::AsciiStrToLower(request.Header("host")));
  // Only HTTP/1.0 may lack a Host, and no browser does.
  if (!request.headers.contains("host") || host == "localhost" || host == options.host ||
      std::ranges::count(options.allowed_hosts, host) > 0 ||
      (IsAddress(host) && (!is_loopback || host.starts_with("127.") || host == "[::1]"))) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError("the gateway does not answer under the name " +
                                     cli::JsonString(host) + "; --allow-host adds a name");
}

absl::Status CheckOrigin(Exchange& exchange, const cli::GatewayOptions& options) {
  const Request& request = exchange.request();
  const std::string origin = absl::AsciiStrToLower(request.Header("origin"));
  if (std::ranges::count(options.allowed_origins, origin) > 0) {
    exchange.AddHeader("Access-Control-Allow-Origin", origin);
    exchange.AddHeader("Access-Control-Expose-Headers", "*");
    return absl::OkStatus();
  }
  const std::string host = absl::AsciiStrToLower(request.Header("host"));
  // An image or a link comes without an Origin, but would still start a query.
  const std::string site = request.Header("sec-fetch-site");
  const bool is_own = origin.empty() || origin == "http://" + host || origin == "https://" + host;
  if (is_own && site != "cross-site" && site != "same-site") return absl::OkStatus();
  return absl::PermissionDeniedError("the request comes from a page of " +
                                     (origin.empty() ? "another site" : cli::JsonString(origin)) +
                                     "; --allow-origin adds a site");
}

}  // namespace modelstream::gateway
