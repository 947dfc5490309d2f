#include "modelstream/internal/proxy_failure.h"

#include "absl/strings/cord.h"
#include "absl/strings/match.h"

namespace modelstream::client::internal {
namespace {

constexpr char kCutOffBeforeAnswer[] = "modelstream/cut-off-before-answer";

}  // namespace

std::optional<ProxyFailure> FindProxyFailure(const absl::Status& status) {
  // The server's other errors may quote the user's text.
  if (!absl::IsInternal(status) && !absl::IsUnknown(status) && !absl::IsUnavailable(status)) {
    return std::nullopt;
  }
  const auto says = [&](const char* words) { return absl::StrContains(status.message(), words); };
  if (says("http2 header with status: 413")) return ProxyFailure::kTooLarge;
  if (says("http2 header with status: 502") || says("http2 header with status: 503")) {
    return ProxyFailure::kNoReplica;
  }
  if (says("Received RST_STREAM with error code 0")) return ProxyFailure::kRefusedEarly;
  if (says("http2 header with status: 504") || says("Received RST_STREAM")) {
    return ProxyFailure::kCutOff;
  }
  return std::nullopt;
}

std::string_view LikelyCause(ProxyFailure failure) {
  switch (failure) {
    case ProxyFailure::kTooLarge:
      return "the request is larger than a proxy allows; in nginx, raise client_max_body_size";
    case ProxyFailure::kNoReplica:
      return "a proxy lost its replica, or could reach none";
    case ProxyFailure::kRefusedEarly:
      return "a proxy has no replica, or the request is larger than nginx's client_max_body_size";
    case ProxyFailure::kCutOff:
      return "a proxy cut the call off, as its replica died or was silent for too long; see "
             "nginx's grpc_read_timeout";
  }
  return "";
}

void MarkCutOffBeforeAnswer(absl::Status& status) { status.SetPayload(kCutOffBeforeAnswer, {}); }

bool WasCutOffBeforeAnswer(const absl::Status& status) {
  return status.GetPayload(kCutOffBeforeAnswer).has_value();
}

}  // namespace modelstream::client::internal
