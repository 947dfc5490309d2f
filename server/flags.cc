#include "server/flags.h"

#include <CLI/CLI.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"

namespace modelstream {
namespace {

constexpr int kUsageError = 2;
constexpr int64_t kHuge = int64_t{1} << 60;

// Each flag can also be set in the environment: --max-streams as MODELSTREAMD_MAX_STREAMS.
class Parser {
 public:
  CLI::App app{
      "Holds logical theories as sessions and streams their models.\n"
      "Each flag but --private is also read from the environment, as MODELSTREAMD_MAX_STREAMS\n"
      "and so on.",
      "modelstreamd"};

  template <typename T>
  CLI::Option* Add(const std::string& name, T& value, const std::string& help) {
    return Finish(name, app.add_option("--" + name, value, help)->capture_default_str());
  }

  CLI::Option* AddSwitch(const std::string& name, bool& value, const std::string& help) {
    return Finish(name, app.add_flag("--" + name, value, help));
  }

  template <typename T>
  void AddLimit(const std::string& name, T& value, int64_t most, const std::string& help) {
    Add(name, value, help)->check(CLI::Range(int64_t{1}, most).description(""));
  }

  void AddQuota(const std::string& name, Quota& quota, const std::string& things) {
    const std::string help = "one caller's " + things + "; by default 3/4 of what others leave";
    Add("max-caller-" + name, quota.fixed, help)
        ->default_str("")
        ->check(CLI::Range(int64_t{1}, kHuge).description(""));
  }

  void AddSeconds(const std::string& name, std::chrono::seconds& value, const std::string& help) {
    const auto set = [&value](int32_t seconds) { value = std::chrono::seconds(seconds); };
    Finish(name, app.add_option_function<int32_t>("--" + name, set, help))
        ->default_str(std::to_string(value.count()))
        ->check(CLI::Range(1, 1'000'000'000).description(""));
  }

 private:
  static CLI::Option* Finish(const std::string& name, CLI::Option* option) {
    return option->envname("MODELSTREAMD_" +
                           absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})));
  }
};

}  // namespace

std::variant<Flags, int> ParseFlags(int argc, char** argv) {
  Flags flags;
  ServerOptions& server = flags.server;
  Parser parser;
  parser.app.option_defaults()->take_last();
  parser.app.set_version_flag("--version", "modelstreamd " MODELSTREAM_VERSION);
  parser.Add("listen", server.listen, "HOST:PORT or unix:PATH; port 0 picks a free one");
  parser.Add("data-dir", server.store.data_dir, "keep sessions here; replicas may share it");
  parser.Add("tls-cert", server.access.tls_cert, "the server's certificate chain, in PEM");
  parser.Add("tls-key", server.access.tls_key, "its private key, in PEM");
  parser.Add("tls-client-ca", server.access.tls_client_ca,
             "require client certificates signed by one of these");
  parser.Add("token-file", server.access.token_file,
             "require bearer tokens; lines of CALLER TOKEN");
  parser.AddSwitch("insecure", server.insecure,
                   "listen beyond loopback without both encryption and authentication; implies "
                   "--insecure-metrics");
  parser.Add("metrics-listen", server.metrics_listen, "HOST:PORT for Prometheus's /metrics");
  parser.AddSwitch("insecure-metrics", server.insecure_metrics, "serve metrics beyond loopback");
  parser.AddLimit("workers", server.workers, 1024, "threads that work on queries");
  parser.AddLimit("loaders", server.loaders, 1024, "threads that read and store theories");
  parser.Add("log-format", flags.log_format, "of the log on standard error")
      ->check(CLI::IsMember({"text", "json"}));
  parser.Add("log-level", flags.log_level, "the least severe messages to log")
      ->check(CLI::IsMember({"debug", "info", "warning", "error", "off"}));
  parser.Add("parent-fd", flags.parent_fd,
             "write the address to this socket, and exit when it closes");
  bool is_private = false;
  // Not from the environment, where it could switch off a shared server's protection.
  parser.app.add_flag("--private", is_private,
                      "ignore the settings for storage, TLS, tokens and metrics");
  parser.AddSeconds("grace-seconds", server.grace, "how long to wait for readers after SIGTERM");
  parser.AddSeconds("session-idle-seconds", server.store.idle_expiry,
                    "drop a session unused for so long");
  parser.AddSeconds("max-stall-seconds", server.max_stall,
                    "end a stream unread, or an upload silent, for so long");
  parser.AddSeconds("max-connection-age-seconds", server.max_connection_age,
                    "then a TCP connection takes no new calls; those under way go on");
  parser.AddLimit("max-streams", server.max_streams, kHuge, "calls under way at once");
  parser.AddLimit("max-sessions", server.store.max_sessions, kHuge, "sessions held at once");
  parser.AddLimit("max-memory-bytes", server.max_memory_bytes, kHuge,
                  "of the whole process; by default 80% of what it may have");
  parser.AddQuota("streams", server.caller_streams, "calls under way");
  parser.AddQuota("sessions", server.store.caller_sessions, "sessions");
  parser.AddQuota("memory-bytes", server.caller_memory_bytes, "memory");
  parser.AddLimit("max-request-bytes", server.max_request_bytes, INT32_MAX,
                  "of one message from a client");
  parser.AddLimit("max-input-bytes", server.reading.max_bytes, kHuge,
                  "of a file, after decompression");
  parser.AddLimit("max-variables", server.reading.max_variables, 1 << 28,
                  "of a theory, with its encoding");
  parser.AddLimit("max-domain-size", server.reading.max_domain_size, 1 << 28,
                  "values of one variable");
  parser.AddLimit("max-table-cells", server.reading.max_table_cells, 1 << 30,
                  "values in a network's tables");
  parser.AddLimit("max-nesting", server.reading.max_nesting, 1000,
                  "depth of elements and expressions");
  parser.AddLimit("max-compile-steps", server.engines.compile_steps, kHuge, "for one compilation");
  parser.AddLimit("max-stream-bytes", server.engines.stream_bytes, kHuge,
                  "of memory that grows during one call");
  parser.AddLimit("max-circuit-cache-bytes", server.store.circuit_bytes, kHuge,
                  "of circuits kept for later queries");
  parser.AddLimit("max-circuit-disk-bytes", server.store.circuit_disk_bytes, kHuge,
                  "of circuits kept in --data-dir");
  try {
    parser.app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return parser.app.exit(error) == 0 ? 0 : kUsageError;
  }
  if (is_private) {
    server.store.data_dir.clear();
    server.access = {};
    server.metrics_listen.clear();
  }
  return flags;
}

}  // namespace modelstream
