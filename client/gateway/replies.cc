#include "client/gateway/replies.h"

#include "client/cli/quoting.h"
#include "client/cli/wording.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

// As google.rpc.Code pairs them.
int HttpCodeOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kAborted:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnimplemented:
      return 501;
    case absl::StatusCode::kUnavailable:
      return 503;
    case absl::StatusCode::kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

// Whoever is still there to hear of a cancellation did not ask for it, and may try again.
absl::Status AsTheClientSeesIt(const absl::Status& error) {
  if (!absl::IsCancelled(error)) return error;
  return absl::UnavailableError("the gateway is stopping, or the connection was closed");
}

}  // namespace

std::string LineOf(const Json& value) {
  return cli::Printable(value.dump(-1, ' ', false, Json::error_handler_t::replace)) + "\n";
}

Json ErrorJson(const absl::Status& error) {
  const absl::Status seen = AsTheClientSeesIt(error);
  Json json;
  json["error"]["code"] = absl::StatusCodeToString(seen.code());
  json["error"]["message"] = std::string(seen.message());
  return json;
}

void ReplyWithError(Exchange& exchange, const absl::Status& error) {
  const int code = HttpCodeOr(error, HttpCodeOf(AsTheClientSeesIt(error).code()));
  if (code == 401) exchange.AddHeader("WWW-Authenticate", "Bearer");
  if (code == 503) exchange.AddHeader("Retry-After", "1");
  exchange.Respond(code, kJsonType, LineOf(ErrorJson(error))).IgnoreError();
}

absl::Status ReplyWithMessage(Exchange& exchange, const google::protobuf::Message& message) {
  ASSIGN_OR_RETURN(const std::string line, cli::JsonLine(message));
  return exchange.Respond(200, kJsonType, line);
}

}  // namespace modelstream::gateway
