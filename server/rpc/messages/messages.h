// Small conversions that every kind of answer uses.

#pragma once

#include <chrono>
#include <optional>

#include "absl/status/statusor.h"
#include "google/protobuf/duration.pb.h"
#include "modelstream/v1/query.pb.h"
#include "server/planner/plan.h"
#include "server/theory/theory.h"

namespace modelstream {

// gRPC's default limit for a client, which every response must fit.
inline constexpr size_t kMostMessageBytes = 4 << 20;

// RESOURCE_EXHAUSTED, with this advice, for a message that does not.
absl::Status CheckFits(const google::protobuf::Message& message, const char* advice);

using Timeout = std::optional<std::chrono::nanoseconds>;

// For a request that has a `timeout` field.
absl::StatusOr<Timeout> ReadTimeout(const google::protobuf::Duration& duration);
template <typename Request>
absl::StatusOr<Timeout> TimeoutOf(const Request& request) {
  return request.has_timeout() ? ReadTimeout(request.timeout()) : Timeout();
}

void Write(std::chrono::nanoseconds duration, google::protobuf::Duration& out);
void Write(const Plan& plan, v1::Plan& out);

// The variables that users know, of which these Boolean ones are the encoding. Ascending.
std::vector<Var> VisibleVariables(const Theory& theory, std::span<const Var> booleans);
bool AnyHasDomain(const Theory& theory, std::span<const Var> vars);
void WriteValue(const Domain* domain, uint64_t place, v1::Value& out);

}  // namespace modelstream
