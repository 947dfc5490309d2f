// What the handlers share: a call in the gateway's terms, and the forms of a reply.

#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "absl/status/status.h"
#include "client/cli/options.h"
#include "client/gateway/http.h"
#include "modelstream/client.h"

namespace modelstream::gateway {

using Json = nlohmann::ordered_json;

inline constexpr char kJsonType[] = "application/json";
inline constexpr char kJsonLinesType[] = "application/x-ndjson";
inline constexpr char kCsvType[] = "text/csv; charset=utf-8";
inline constexpr char kTextType[] = "text/plain; charset=utf-8";
inline constexpr char kBytesType[] = "application/octet-stream";

// A request that has passed the checks. A handler that fails leaves the reply to its caller.
struct Call {
  Exchange& exchange;
  const cli::GatewayOptions& options;
  client::Client& client;
  client::Cancellation& cancellation;
};

// On one line, with its line break.
std::string LineOf(const Json& value);

// {"error": {"code": ..., "message": ...}}
Json ErrorJson(const absl::Status& error);

void ReplyWithError(Exchange& exchange, const absl::Status& error);
absl::Status ReplyWithMessage(Exchange& exchange, const google::protobuf::Message& message);

}  // namespace modelstream::gateway
