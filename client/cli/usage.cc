#include "client/cli/usage.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <vector>

#include "client/cli/quoting.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

// Only the server knows a file's format for sure. But a stray word should be wrong usage.
bool MayHaveMoreFiles(const Options& options) {
  const v1::Format format = options.input_format;
  if (format != v1::FORMAT_UNSPECIFIED) {
    return format == v1::FORMAT_OPEN_PSA || format == v1::FORMAT_UVL;
  }
  const std::filesystem::path path = options.theory_path;
  for (const char* single :
       {".cnf", ".dimacs", ".gcnf", ".wcnf", ".dat", ".opb", ".wbo", ".wcsp", ".json", ".theory"}) {
    if (path.extension() == single || path.stem().extension() == single) return false;
  }
  return true;
}

bool HasProbabilities(const Options& options) {
  return !options.probabilities_path.empty() || options.probabilities.has_document();
}

absl::Status CheckTheory(const Options& options) {
  const Command command = options.command;
  const bool has_file = !options.theory_path.empty();
  const bool has_session = !options.session.empty();
  if (options.server.is_private() &&
      (has_session || command == Command::kLoad || command == Command::kSessions)) {
    return absl::InvalidArgumentError(
        "sessions need a server that outlives the command: start modelstreamd, then give its "
        "address with --server or MODELSTREAM_SERVER");
  }
  if (command == Command::kSessions || command == Command::kHealth ||
      command == Command::kGateway) {
    return absl::OkStatus();
  }
  if (command == Command::kExplore && !has_file && !has_session) {
    if (options.input_format == v1::FORMAT_UNSPECIFIED && options.fault_tree.ByteSizeLong() == 0) {
      return absl::OkStatus();
    }
    return absl::InvalidArgumentError("--input-format, --top and --mission-time need a file");
  }
  if (has_file == has_session) {
    return absl::InvalidArgumentError(
        "give the theory in one way: as a file, as - for standard input, or with --session NAME");
  }
  if (!options.more_theory_paths.empty() && !MayHaveMoreFiles(options)) {
    return absl::InvalidArgumentError("did not expect " + JsonString(options.more_theory_paths[0]) +
                                      "; only a fault tree or a UVL model may be several files");
  }
  if (has_session && options.input_format != v1::FORMAT_UNSPECIFIED) {
    return absl::InvalidArgumentError("--input-format is for a file; a session is already read");
  }
  if (has_session && options.fault_tree.ByteSizeLong() > 0) {
    return absl::InvalidArgumentError(
        "--top and --mission-time are for a file; give them to 'modelstream load'");
  }
  return absl::OkStatus();
}

// Devices such as /dev/null can be shared, and a file that does not exist yet has only its name.
bool SameFile(const std::string& first, const std::string& second) {
  if (first.empty() || first == "-" || second.empty() || second == "-") return false;
  std::error_code error;
  if (!std::filesystem::exists(first, error)) {
    const auto normal = [&](const std::string& path) {
      return std::filesystem::absolute(path, error).lexically_normal();
    };
    return normal(first) == normal(second);
  }
  return std::filesystem::is_regular_file(first, error) &&
         std::filesystem::equivalent(first, second, error);
}

absl::Status CheckFiles(const Options& options) {
  const ServerOptions& server = options.server;
  std::vector inputs = {options.theory_path, options.weights_path, options.probabilities_path,
                        options.cursor_path, server.ca_path,       server.certificate_path,
                        server.key_path,     server.token_path};
  inputs.insert(inputs.end(), options.more_theory_paths.begin(), options.more_theory_paths.end());
  const auto readers = std::ranges::count(inputs, "-");
  if (readers > 1) {
    return absl::InvalidArgumentError("only one file can come from standard input");
  }
  const std::string& checkpoint = options.checkpoint_path;
  const std::array outputs = {options.output_path, options.stats_path, checkpoint,
                              checkpoint.empty() ? "" : checkpoint + kCheckpointDraftSuffix};
  for (auto output = outputs.begin(); output != outputs.end(); ++output) {
    const auto is_same = [&](const std::string& path) { return SameFile(path, *output); };
    if (std::ranges::any_of(inputs, is_same) || (readers == 1 && is_same("/dev/stdin"))) {
      return absl::InvalidArgumentError(*output + " is an input and would be overwritten");
    }
    if (std::any_of(outputs.begin(), output, is_same)) {
      return absl::InvalidArgumentError("--output, --stats and --checkpoint need different files");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckOrder(const Options& options) {
  const v1::EnumerateByWeightRequest& costs = options.ranked;
  const bool has_costs = !options.weights_path.empty() || costs.has_weights() ||
                         costs.descending() || costs.ascending() ||
                         !costs.max_cost_decimal().empty() || !costs.min_cost_decimal().empty();
  if (options.likeliest.has_value()) {
    if (!has_costs && !options.minimal.has_ranked()) return absl::OkStatus();
    return absl::InvalidArgumentError(
        "--likeliest and --min-probability rank by probability, so they take no option about "
        "costs");
  }
  const bool is_minimal = options.listing == Listing::kMinimal;
  const bool may_rank = is_minimal || options.listing == Listing::kRepairs;
  if (may_rank && !options.minimal.has_ranked() && (has_costs || costs.optimal_only())) {
    return absl::InvalidArgumentError("the options about costs need --ranked");
  }
  const bool ranks =
      options.command != Command::kCount && (is_minimal || options.listing == Listing::kRanked);
  if (ranks && HasProbabilities(options)) {
    return absl::InvalidArgumentError("--probabilities needs --likeliest");
  }
  return absl::OkStatus();
}

absl::Status CheckSample(const Options& options) {
  if (options.listing != Listing::kSample) return absl::OkStatus();
  if (!options.limit.has_value() && !options.sample.distinct()) {
    return absl::InvalidArgumentError("--limit is required");
  }
  if (HasProbabilities(options) && !options.sample.weighted()) {
    return absl::InvalidArgumentError("--probabilities needs --weighted");
  }
  return absl::OkStatus();
}

absl::Status CheckStream(const Options& options) {
  const bool has_checkpoint = !options.checkpoint_path.empty();
  if (has_checkpoint && (options.output_path == "-" || options.checkpoint_path == "-")) {
    return absl::InvalidArgumentError("--checkpoint needs files: give -o FILE --checkpoint FILE");
  }
  if (options.all.cubes() && options.format == RowFormat::kOnes) {
    return absl::InvalidArgumentError("the format ones cannot show cubes; use dimacs or bits");
  }
  if (options.listing != Listing::kClauses) return absl::OkStatus();
  const RowFormat format = options.format.value_or(RowFormat::kDimacs);
  if (format != RowFormat::kDimacs && format != RowFormat::kJsonl) {
    return absl::InvalidArgumentError(
        "clauses are written as dimacs or jsonl; the other formats need --table");
  }
  if (options.parts > 1) return absl::InvalidArgumentError("--jobs needs --table");
  if (has_checkpoint && format == RowFormat::kDimacs) {
    return absl::InvalidArgumentError(
        "a CNF is written only at the end, so --checkpoint needs --format jsonl or --table");
  }
  return absl::OkStatus();
}

absl::Status CheckCount(const Options& options) {
  if (options.command != Command::kCount) return absl::OkStatus();
  if (options.format.has_value() && !options.by_variable && !options.importance) {
    return absl::InvalidArgumentError("--format needs --by-variable or --importance");
  }
  const bool weighs =
      options.count.weighted() || options.importance || options.likeliest.has_value();
  if (HasProbabilities(options) && !weighs) {
    return absl::InvalidArgumentError(
        "--probabilities needs --weighted, --importance or --min-probability");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckQuery(const Options& options) {
  if (options.spreadsheet && options.format != RowFormat::kCsv) {
    return absl::InvalidArgumentError("--spreadsheet needs --format csv");
  }
  RETURN_IF_ERROR(CheckOrder(options));
  RETURN_IF_ERROR(CheckSample(options));
  RETURN_IF_ERROR(CheckStream(options));
  return CheckCount(options);
}

absl::Status CheckUsage(const Options& options) {
  if (options.server.certificate_path.empty() != options.server.key_path.empty()) {
    return absl::InvalidArgumentError("give both --tls-cert and --tls-key, or neither");
  }
  RETURN_IF_ERROR(CheckTheory(options));
  RETURN_IF_ERROR(CheckQuery(options));
  return CheckFiles(options);
}

}  // namespace modelstream::cli
