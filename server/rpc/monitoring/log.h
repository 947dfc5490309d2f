// The log: one line an event, on standard error. Values are escaped down to printable ASCII, so no
// text can end its line, pass for another field, or steer a terminal.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "server/rpc/monitoring/call_report.h"

namespace modelstream {

enum class Severity { kInfo, kWarning, kError };

struct LogField {
  const char* key;
  // An empty string leaves the field out.
  std::variant<std::string_view, int64_t, double> value;
};

// `level` is one of spdlog's names. Also takes over the messages of gRPC and Protobuf. Call it
// before any thread starts.
void ConfigureLog(const std::string& level, bool json);

void Log(Severity severity, const char* event, const std::vector<LogField>& fields = {});
void Log(Severity severity, const char* event, const absl::Status& error);
void LogCall(const CallReport& report);

}  // namespace modelstream
