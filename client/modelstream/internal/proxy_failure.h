// Tells the failures that a proxy reports from those that the server does.
//
// A proxy answers with an HTTP status, or resets the stream if the answer has begun. gRPC keeps
// either only in the text of its status, under a code that the server may use too.

#pragma once

#include <optional>
#include <string_view>

#include "absl/status/status.h"

namespace modelstream::client::internal {

enum class ProxyFailure {
  kTooLarge,
  kNoReplica,
  // One of those two, but gRPC lost the status, as the request was still being sent.
  kRefusedEarly,
  // The replica died or was silent for too long, which the client cannot tell apart.
  kCutOff,
};

std::optional<ProxyFailure> FindProxyFailure(const absl::Status& status);

// For the user: the likely cause, and the setting that cures it.
std::string_view LikelyCause(ProxyFailure failure);

// Marks the failure of a call that cannot resume, and so may be cut off at every attempt.
void MarkCutOffBeforeAnswer(absl::Status& status);
bool WasCutOffBeforeAnswer(const absl::Status& status);

}  // namespace modelstream::client::internal
