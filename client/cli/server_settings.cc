#include "client/cli/server_settings.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/values.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

template <auto kField, auto kParse>
absl::Status Read(const std::string& text, ServerOptions& server) {
  ASSIGN_OR_RETURN(server.*kField, kParse(text));
  return absl::OkStatus();
}

// An empty value is usually a shell variable that was never set, and must not turn security off.
absl::StatusOr<std::string> ParseText(const std::string& text) {
  if (text.empty()) return absl::InvalidArgumentError("the value is empty");
  return text;
}

constexpr ServerSetting kSettings[] = {
    {"--server", "ADDRESS", "HOST:PORT or unix:PATH, or several replicas between commas",
     Read<&ServerOptions::addresses, ParseAddresses>},
    {"--retry-for", "SECONDS", "How long to wait for a server (default: 30, once one has answered)",
     Read<&ServerOptions::retry_for, ParseWait>},
    {"--tls", nullptr, "Use TLS, trusting the system's authorities",
     Read<&ServerOptions::tls, ParseSwitch>},
    {"--tls-ca", "FILE", "Use TLS, trusting these authorities",
     Read<&ServerOptions::ca_path, ParseText>},
    {"--tls-cert", "FILE", "Use mutual TLS, with this certificate",
     Read<&ServerOptions::certificate_path, ParseText>},
    {"--tls-key", "FILE", "The certificate's private key",
     Read<&ServerOptions::key_path, ParseText>},
    {"--tls-server-name", "NAME", "Use TLS, and expect this name in the server's certificate",
     Read<&ServerOptions::server_name, ParseText>},
    {"--token-file", "FILE", "Send the bearer token in this file",
     Read<&ServerOptions::token_path, ParseText>},
    {"--insecure", nullptr, "Send the token without TLS even beyond loopback",
     Read<&ServerOptions::insecure, ParseSwitch>},
};

}  // namespace

std::span<const ServerSetting> ServerSettings() { return kSettings; }

absl::Status ReadServerSettings(const Environment& environment, ServerOptions& server) {
  for (const ServerSetting& setting : kSettings) {
    const std::string name = absl::AsciiStrToUpper(
        absl::StrReplaceAll(setting.option, {{"--", "modelstream_"}, {"-", "_"}}));
    const char* const text = environment(name.c_str());
    if (text == nullptr || *text == '\0') continue;
    const absl::Status status = setting.read(text, server);
    if (!status.ok()) return {status.code(), absl::StrCat(name, ": ", status.message())};
  }
  return absl::OkStatus();
}

}  // namespace modelstream::cli
