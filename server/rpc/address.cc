#include "server/rpc/address.h"

#include <arpa/inet.h>
#include <netinet/in.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/theory/names.h"

namespace modelstream {
namespace {

constexpr std::string_view kUnix = "unix:";

std::optional<in6_addr> ParseIpv6(const std::string& host) {
  in6_addr address{};
  if (!host.starts_with('[') || !host.ends_with(']') ||
      inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &address) != 1) {
    return std::nullopt;
  }
  return address;
}

bool IsNameOrIpv4(const std::string& host) {
  return !host.empty() && std::ranges::all_of(host, [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_';
  });
}

}  // namespace

absl::StatusOr<ListenAddress> ListenAddress::Parse(const std::string& text) {
  if (text.starts_with(kUnix) && text.size() > kUnix.size()) {
    if (text.find_first_of("%?#,") != std::string::npos) {
      return absl::InvalidArgumentError(
          absl::StrCat("clients read an address as a URI or a list, so a socket's path cannot have "
                       "any of % ? # , as ",
                       Quoted(text), " does"));
    }
    // gRPC also writes an absolute path as unix:///PATH.
    return ListenAddress{.path =
                             text.substr(kUnix.size() + (text.starts_with("unix:///") ? 2 : 0))};
  }
  const size_t colon = text.rfind(':');
  ListenAddress address{.host = text.substr(0, colon)};
  const std::string port = colon == std::string::npos ? "" : text.substr(colon + 1);
  if ((IsNameOrIpv4(address.host) || ParseIpv6(address.host)) &&
      std::ranges::all_of(port, absl::ascii_isdigit) && absl::SimpleAtoi(port, &address.port) &&
      address.port <= UINT16_MAX) {
    return address;
  }
  return absl::InvalidArgumentError(absl::StrCat(
      Quoted(text), " is not an address; write it as 127.0.0.1:50051, [::1]:50051 or unix:PATH"));
}

bool ListenAddress::is_local() const {
  if (is_unix() || absl::EqualsIgnoreCase(host, "localhost")) return true;
  if (const std::optional<in6_addr> ipv6 = ParseIpv6(host)) {
    return IN6_IS_ADDR_LOOPBACK(&*ipv6) ||
           (IN6_IS_ADDR_V4MAPPED(&*ipv6) && ipv6->s6_addr[12] == IN_LOOPBACKNET);
  }
  in_addr ipv4{};
  return inet_pton(AF_INET, host.c_str(), &ipv4) == 1 && ntohl(ipv4.s_addr) >> 24 == IN_LOOPBACKNET;
}

std::string ListenAddress::ToString() const {
  return is_unix() ? std::string(kUnix) + path : absl::StrCat(host, ":", port);
}

}  // namespace modelstream
