#include "client/cli/wording.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "client/cli/cost_column.h"
#include "client/cli/line_parts.h"
#include "client/cli/quoting.h"
#include "google/protobuf/util/json_util.h"

namespace modelstream::cli {
namespace {

// `name` is TYPE_SOME_VALUE, or empty if the value is not known.
std::string WordFromName(const std::string& name) {
  std::string word = absl::AsciiStrToLower(name.substr(name.find('_') + 1));
  std::replace(word.begin(), word.end(), '_', '-');
  return word.empty() || word == "unspecified" ? "unknown" : word;
}

}  // namespace

std::string Word(v1::Format format) {
  return format == v1::FORMAT_FEATURE_IDE ? "featureide" : WordFromName(v1::Format_Name(format));
}

std::string Word(v1::Guarantee guarantee) { return WordFromName(v1::Guarantee_Name(guarantee)); }

std::string Word(v1::Satisfiability satisfiability) {
  return WordFromName(v1::Satisfiability_Name(satisfiability));
}

std::string StatusLine(v1::Satisfiability satisfiability) {
  return "s " + absl::AsciiStrToUpper(Word(satisfiability)) + "\n";
}

std::string Quantity(int64_t count, const std::string& noun) {
  std::string digits = std::to_string(count);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits + " " + noun + (count == 1 ? "" : "s");
}

std::string Activity(const v1::Progress& progress, bool likeliest) {
  const auto shown = [&](int64_t units) {
    if (likeliest) return ProbabilityText({units, progress.cost_scale()});
    std::array<char, kFrameBytes> text{};
    PutCost({units, progress.cost_scale()}, '\0', text.data());
    return std::string(text.data());
  };
  std::string text = progress.phase();
  if (progress.has_cost_bound())
    text += (likeliest ? ", at probability " : ", at cost ") + shown(progress.cost_bound());
  if (progress.has_incumbent_cost()) text += ", best found " + shown(progress.incumbent_cost());
  return text;
}

absl::StatusOr<std::string> JsonLine(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) return absl::DataLossError(status.ToString());
  return Printable(json) + "\n";
}

std::string Table(const std::vector<std::vector<std::string>>& lines) {
  std::vector<size_t> widths;
  for (const auto& cells : lines) {
    widths.resize(std::max(widths.size(), cells.size()));
    for (size_t i = 0; i < cells.size(); ++i) {
      widths[i] = std::max(widths[i], Printable(cells[i]).size());
    }
  }
  std::string table;
  for (const auto& cells : lines) {
    std::string line;
    for (size_t i = 0; i < cells.size(); ++i) {
      std::string cell = Printable(cells[i]);
      cell.resize(widths[i] + 2, ' ');
      line += cell;
    }
    absl::StripTrailingAsciiWhitespace(&line);
    table += line + "\n";
  }
  return table;
}

}  // namespace modelstream::cli
