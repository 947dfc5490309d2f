#include "server/rpc/monitoring/log.h"

#include <grpc/support/log.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "google/protobuf/stubs/logging.h"
#include "server/work/quota.h"

namespace modelstream {
namespace {

constexpr size_t kMostValueBytes = 1000;

bool as_json = false;

spdlog::level::level_enum LevelOf(Severity severity) {
  return severity == Severity::kInfo      ? spdlog::level::info
         : severity == Severity::kWarning ? spdlog::level::warn
                                          : spdlog::level::err;
}

std::string Render(std::string_view text) {
  text = text.substr(0, kMostValueBytes);
  const auto plain = [](char c) {
    return absl::ascii_isgraph(c) && c != '"' && c != '\\' && c != '=';
  };
  if (!as_json && std::ranges::all_of(text, plain)) return std::string(text);
  return nlohmann::json(text).dump(-1, ' ', /*ensure_ascii=*/true,
                                   nlohmann::json::error_handler_t::replace);
}

std::string Render(int64_t number) { return std::to_string(number); }
std::string Render(double number) { return fmt::format("{:.6f}", number); }

void FromGrpc(gpr_log_func_args* entry) {
  // Its traces have lesser severities, and show headers, tokens among them.
  if (entry->severity != GPR_LOG_SEVERITY_ERROR) return;
  Log(Severity::kWarning, "grpc", {{"error", entry->message}});
}

void FromProtobuf(google::protobuf::LogLevel /*level*/, const char* /*file*/, int /*line*/,
                  const std::string& message) {
  Log(Severity::kWarning, "protobuf", {{"error", message}});
}

}  // namespace

void ConfigureLog(const std::string& level, bool json) {
  as_json = json;
  spdlog::set_default_logger(spdlog::stderr_logger_mt("modelstreamd"));
  spdlog::set_level(spdlog::level::from_str(level));
  spdlog::set_pattern(
      json ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})" : "%Y-%m-%dT%H:%M:%S.%eZ %l %v",
      spdlog::pattern_time_type::utc);
  gpr_set_log_function(FromGrpc);
  google::protobuf::SetLogHandler(FromProtobuf);
}

void Log(Severity severity, const char* event, const std::vector<LogField>& fields) {
  if (!spdlog::should_log(LevelOf(severity))) return;
  std::string line = absl::StrCat(as_json ? "\"event\":" : "", Render(event));
  for (const auto& [key, value] : fields) {
    const auto* text = std::get_if<std::string_view>(&value);
    if (text != nullptr && text->empty()) continue;
    absl::StrAppend(&line, as_json ? ",\"" : " ", key, as_json ? "\":" : "=",
                    std::visit([](auto given) { return Render(given); }, value));
  }
  spdlog::log(LevelOf(severity), "{}", line);
}

void Log(Severity severity, const char* event, const absl::Status& error) {
  Log(severity, event, {{"error", std::string(error.message())}});
}

void LogCall(const CallReport& report) {
  // Only the server's own faults are spelled out. Other messages may quote a user's theory.
  const bool fault = absl::IsInternal(report.status) || absl::IsDataLoss(report.status);
  Log(fault ? Severity::kError : Severity::kInfo, "call",
      {{"method", report.method},
       {"caller", report.caller},
       {"session", report.session},
       {"code", absl::StatusCodeToString(report.status.code())},
       {"quota", QuotaIn(report.status)},
       {"rows", report.rows},
       {"engine", report.engine},
       {"seconds", report.elapsed.count()},
       {"error", fault ? std::string(report.status.message()) : std::string()}});
}

}  // namespace modelstream
