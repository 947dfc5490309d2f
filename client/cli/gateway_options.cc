#include "client/cli/gateway_options.h"

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "client/cli/quoting.h"
#include "client/cli/values.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

absl::Status NotA(const char* what, const std::string& text) {
  return absl::InvalidArgumentError(std::string("expected ") + what + ", not " + JsonString(text));
}

bool IsHost(const std::string& text) {
  if (text.size() > 2 && text.starts_with('[') && text.ends_with(']')) return true;
  return !text.empty() && text.find_first_of(":/*@, ") == std::string::npos;
}

absl::Status ReadListen(const std::string& text, GatewayOptions& gateway) {
  const size_t colon = text.rfind(':');
  const auto port = ParseInteger(text.substr(colon + 1), 0, 65535);
  if (colon == std::string::npos || !port.ok() || !IsHost(text.substr(0, colon))) {
    return NotA("HOST:PORT, like 127.0.0.1:8080 or [::]:8080", text);
  }
  gateway.host = absl::AsciiStrToLower(text.substr(0, colon));
  gateway.port = *port;
  return absl::OkStatus();
}

absl::Status ReadAllowedHost(const std::string& text, GatewayOptions& gateway) {
  if (!IsHost(text)) return NotA("a host's name without a port, like models.example.com", text);
  gateway.allowed_hosts.push_back(absl::AsciiStrToLower(text));
  return absl::OkStatus();
}

absl::Status ReadAllowedOrigin(const std::string& text, GatewayOptions& gateway) {
  const std::string origin = absl::AsciiStrToLower(absl::StripSuffix(text, "/"));
  absl::string_view rest = origin;
  if (!(absl::ConsumePrefix(&rest, "https://") || absl::ConsumePrefix(&rest, "http://")) ||
      rest.empty() || rest.find_first_of("/*@, ") != absl::string_view::npos) {
    return NotA("an origin without a path, like https://shop.example.com", text);
  }
  gateway.allowed_origins.push_back(origin);
  return absl::OkStatus();
}

template <auto kField, int64_t kMost>
absl::Status ReadLimit(const std::string& text, GatewayOptions& gateway) {
  ASSIGN_OR_RETURN(gateway.*kField, ParseInteger(text, 1, kMost));
  return absl::OkStatus();
}

template <auto kField>
absl::Status ReadTime(const std::string& text, GatewayOptions& gateway) {
  RETURN_IF_ERROR(ParseSeconds(text).status());
  ASSIGN_OR_RETURN(gateway.*kField, ParseWait(text));
  return absl::OkStatus();
}

constexpr GatewaySetting kGatewaySettings[] = {
    {"--listen", "HOST:PORT",
     "Port 0 picks a free one (default: 127.0.0.1:8080; for explore, 127.0.0.1:0)", ReadListen},
    {"--allow-host", "NAME", "Also answer under this name, as behind a proxy; may be repeated",
     ReadAllowedHost, true},
    {"--allow-origin", "URL", "Let the pages of this site call the gateway; may be repeated",
     ReadAllowedOrigin, true},
    {"--max-file-bytes", "N", "Of the body that holds a theory (default: 1 GiB)",
     ReadLimit<&GatewayOptions::max_file_bytes, int64_t{1} << 60>},
    {"--max-form-bytes", "N", "Of the body that holds a query's options (default: 16 MiB)",
     ReadLimit<&GatewayOptions::max_form_bytes, int64_t{1} << 30>},
    {"--max-connections", "N", "Open at once; each takes a thread (default: 256)",
     ReadLimit<&GatewayOptions::max_connections, 65536>},
    {"--max-jobs", "N", "Parts that one stream may read at once (default: 8)",
     ReadLimit<&GatewayOptions::max_jobs, 256>},
    {"--idle-seconds", "SECONDS",
     "To wait for a request's headers, or the next 64 KiB of its body (default: 30)",
     ReadTime<&GatewayOptions::idle_time>},
    {"--max-stall-seconds", "SECONDS", "To wait for a client that does not read (default: 3600)",
     ReadTime<&GatewayOptions::stall_time>},
};

}  // namespace

std::span<const GatewaySetting> GatewaySettings() { return kGatewaySettings; }

}  // namespace modelstream::cli
