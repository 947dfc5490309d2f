// What the command line asks for, checked and in the API's terms.

#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/row_format.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/session.pb.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::cli {

enum class Command {
  kEnumerate,
  kSplit,
  kCount,
  kFind,
  kPropagate,
  kInspect,
  kLoad,
  kSessions,
  kDrop,
  kHealth,
  kGateway,
  kExplore,
};

// The stream that kEnumerate reads or kSplit divides. Checkpoints depend on the numbers, so new
// ones go at the end.
enum class Listing { kAll, kRanked, kMinimal, kSample, kClauses, kConflicts, kRepairs };

// A checkpoint is written under its name with this added, and then renamed.
inline constexpr char kCheckpointDraftSuffix[] = ".new";

struct ServerOptions {
  bool is_private() const { return addresses.empty(); }

  std::vector<std::string> addresses;
  std::optional<std::chrono::nanoseconds> retry_for;
  bool tls = false;
  std::string ca_path;
  std::string certificate_path;
  std::string key_path;
  std::string server_name;
  std::string token_path;
  bool insecure = false;
};

struct GatewayOptions {
  std::string host = "127.0.0.1";  // an IPv6 address keeps its brackets
  // If unset, the command's own default.
  std::optional<int> port;
  // In lower case.
  std::vector<std::string> allowed_hosts;
  std::vector<std::string> allowed_origins;
  int64_t max_file_bytes = int64_t{1} << 30;
  int64_t max_form_bytes = int64_t{16} << 20;
  int max_connections = 256;
  int max_jobs = 8;
  std::chrono::nanoseconds idle_time = std::chrono::seconds(30);
  std::chrono::nanoseconds stall_time = std::chrono::hours(1);
  bool opens_browser = true;
};

struct Options {
  Command command = Command::kEnumerate;
  Listing listing = Listing::kAll;
  ServerOptions server;
  GatewayOptions gateway;

  // At most one of these is given. A path of "-" is standard input.
  std::string theory_path;
  std::string session;
  // The files after the first, for a model that lies in several.
  std::vector<std::string> more_theory_paths;
  v1::Format input_format = v1::FORMAT_UNSPECIFIED;
  v1::FaultTreeOptions fault_tree;
  std::string base_session;
  bool compile = false;

  v1::Query query;
  std::optional<int64_t> limit;
  std::optional<google::protobuf::Duration> timeout;
  std::string cursor;
  std::string cursor_path;
  std::string weights_path;
  std::string probabilities_path;
  // What that file holds. Empty without one.
  v1::Probabilities probabilities;
  // From --parts or --jobs.
  int parts = 1;

  // The fields that only one command has. The command fills in the rest of its request.
  v1::EnumerateAllRequest all;
  v1::EnumerateByWeightRequest ranked;  // also the cost options of `minimal --ranked`
  std::optional<v1::Likelihood> likeliest;
  v1::EnumerateMinimalRequest minimal;  // also says whether `repairs` has --ranked
  v1::SampleModelsRequest sample;
  v1::CountModelsRequest count;
  v1::FindModelRequest find;
  v1::PropagateRequest propagate;
  bool join_tree = false;
  bool why = false;
  bool features = false;
  v1::Candidates among = v1::CANDIDATES_UNSPECIFIED;
  // For `count`. With --minimal, `listing` is kMinimal.
  bool by_variable = false;
  bool importance = false;

  // If unset, the command's own default.
  std::optional<RowFormat> format;
  bool spreadsheet = false;
  // A path of "-" is standard output.
  std::string output_path = "-";
  std::string checkpoint_path;
  std::string stats_path;
  bool sat_exit_codes = false;
};

}  // namespace modelstream::cli
