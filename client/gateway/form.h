// A request's options, from its address and its body.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/remote_command.h"
#include "client/gateway/http.h"

namespace modelstream::gateway {

using Fields = std::vector<cli::Field>;

// Of application/x-www-form-urlencoded text, as after an address's question mark.
absl::StatusOr<Fields> DecodeFields(const std::string& text);

// Those of the address, and then those of a body of up to `limit` bytes, URL-encoded or multipart.
absl::StatusOr<Fields> ReadFields(Exchange& exchange, int64_t limit);

// For the gateway's own options. They remove the field, which may be there once at most.
absl::StatusOr<std::optional<cli::Field>> TakeField(Fields& fields, const std::string& name);
absl::StatusOr<bool> TakeSwitch(Fields& fields, const std::string& name);

absl::Status CheckNoneLeft(const Fields& fields);

}  // namespace modelstream::gateway
