#include "client/cli/inputs.h"

#include <filesystem>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/cli/quoting.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using client::Cancellation;

// These travel in one message. The bound only keeps a wrong path from filling the memory.
constexpr size_t kMaxSideFileBytes = size_t{256} << 20;

absl::StatusOr<std::string> ReadSideFile(const std::string& path, Cancellation* cancellation) {
  ASSIGN_OR_RETURN(const client::internal::File file, client::internal::OpenToRead(path));
  const client::internal::ChangeWatch watch(file.fd());
  ASSIGN_OR_RETURN(std::string bytes,
                   client::internal::ReadUpTo(file.fd(), kMaxSideFileBytes, path, cancellation));
  RETURN_IF_ERROR(watch.Check(path));
  if (bytes.size() == kMaxSideFileBytes) {
    return absl::ResourceExhaustedError(path + " is too large to send in one message");
  }
  return bytes;
}

// An empty file must not quietly turn into "no token" or "trust the system's authorities".
absl::StatusOr<std::string> ReadCredential(const char* option, const std::string& path,
                                           Cancellation* cancellation) {
  if (path.empty()) return "";
  absl::StatusOr<std::string> text = ReadSideFile(path, cancellation);
  // Nor is the path shown, in case the secret itself was given in its place.
  const std::string subject = std::string("the file given for ") + option;
  if (absl::IsCancelled(text.status())) return text;
  if (absl::IsNotFound(text.status())) return absl::NotFoundError(subject + " does not exist");
  if (!text.ok()) return absl::Status(text.status().code(), subject + " cannot be read");
  absl::StripAsciiWhitespace(&*text);
  if (text->empty()) return absl::InvalidArgumentError(subject + " is empty");
  return text;
}

// The NAME of "attribute:NAME", unless a file is called that.
std::optional<std::string> AttributeIn(const std::string& weights) {
  std::error_code error;
  if (!weights.starts_with(kAttributePrefix) || std::filesystem::exists(weights, error))
    return std::nullopt;
  return ValidUtf8(weights.substr(kAttributePrefix.size()));
}

}  // namespace

std::string Filename(const std::string& path) { return path == "-" ? "" : ValidUtf8(path); }

absl::Status ReadSideFiles(Options& options, Cancellation* cancellation) {
  if (const std::optional<std::string> attribute = AttributeIn(options.weights_path)) {
    if (attribute->empty()) {
      return absl::InvalidArgumentError("--weights: expected a name, as in attribute:price");
    }
    options.ranked.mutable_weights()->set_attribute(*attribute);
  } else if (!options.weights_path.empty()) {
    v1::Document& document = *options.ranked.mutable_weights()->mutable_document();
    ASSIGN_OR_RETURN(*document.mutable_data(), ReadSideFile(options.weights_path, cancellation));
    document.set_filename(Filename(options.weights_path));
  }
  if (!options.probabilities_path.empty()) {
    v1::Document& document = *options.probabilities.mutable_document();
    ASSIGN_OR_RETURN(*document.mutable_data(),
                     ReadSideFile(options.probabilities_path, cancellation));
    document.set_filename(Filename(options.probabilities_path));
  }
  if (!options.cursor_path.empty()) {
    ASSIGN_OR_RETURN(std::string cursor, ReadSideFile(options.cursor_path, cancellation));
    absl::StripAsciiWhitespace(&cursor);
    // An empty file is more likely a failed save than a wish to see every row again.
    if (cursor.empty() || Printable(cursor) != cursor) {
      return absl::InvalidArgumentError(options.cursor_path + " does not hold a cursor");
    }
    options.cursor = std::move(cursor);
  }
  return absl::OkStatus();
}

absl::StatusOr<client::ConnectOptions> ReadConnectOptions(const ServerOptions& server,
                                                          Cancellation* cancellation) {
  client::ConnectOptions options = {.addresses = server.addresses, .insecure = server.insecure};
  if (server.retry_for.has_value()) {
    options.retry_for = *server.retry_for;
    options.wait_for_server = true;
  }
  ASSIGN_OR_RETURN(options.token, ReadCredential("--token-file", server.token_path, cancellation));
  if (server.tls || !server.ca_path.empty() || !server.certificate_path.empty() ||
      !server.server_name.empty()) {
    client::TlsOptions& tls = options.tls.emplace();
    tls.server_name = server.server_name;
    ASSIGN_OR_RETURN(tls.ca, ReadCredential("--tls-ca", server.ca_path, cancellation));
    ASSIGN_OR_RETURN(tls.certificate,
                     ReadCredential("--tls-cert", server.certificate_path, cancellation));
    ASSIGN_OR_RETURN(tls.key, ReadCredential("--tls-key", server.key_path, cancellation));
  }
  return options;
}

}  // namespace modelstream::cli
