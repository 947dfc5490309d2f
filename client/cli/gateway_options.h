// The options of the commands that serve HTTP.

#pragma once

#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/cli/options.h"

namespace modelstream::cli {

struct GatewaySetting {
  const char* option;
  const char* type;
  const char* help;
  absl::Status (*read)(const std::string& text, GatewayOptions& gateway);
  bool repeats = false;
};

std::span<const GatewaySetting> GatewaySettings();

}  // namespace modelstream::cli
