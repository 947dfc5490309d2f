#include "client/cli/variable_counts.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/labels.h"
#include "client/cli/quoting.h"
#include "client/cli/wording.h"

namespace modelstream::cli {
namespace {

constexpr std::array kMeasureNames = {"probability", "birnbaum", "fussell_vesely",
                                      "risk_achievement_worth", "risk_reduction_worth"};

std::array<std::string, kMeasureNames.size()> MeasuresOf(const v1::Importance& importance) {
  return {importance.probability(), importance.birnbaum(), importance.fussell_vesely(),
          importance.risk_achievement_worth(), importance.risk_reduction_worth()};
}

std::string CountedValue(const v1::Value& value, Quote quote) {
  return value.has_symbol() ? quote(value.symbol()) : absl::StrCat(value.integer());
}

// Calls `visit(label, count)` for each count.
template <typename Visit>
void ForEachLabelled(const v1::CountByVariableResponse& response, Quote quote, const Visit& visit) {
  v1::VariableList variables;
  std::vector<int> places;
  places.reserve(response.counts_size());
  for (const v1::VariableCount& count : response.counts()) {
    if (places.empty() || variables.numbers(places.back()) != count.number()) {
      variables.add_numbers(count.number());
      variables.add_names(count.name());
    }
    places.push_back(variables.numbers_size() - 1);
  }
  const std::vector<std::string> labels = Labels(variables, quote);
  for (int i = 0; i < response.counts_size(); ++i) visit(labels[places[i]], response.counts(i));
}

// The general ways to quote are slow on hundreds of digits.
bool IsAllDigits(const std::string& text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}
std::string AsNumber(const std::string& text) { return IsAllDigits(text) ? text : Printable(text); }
std::string AsJsonNumber(const std::string& text) {
  return IsAllDigits(text) ? absl::StrCat("\"", text, "\"") : JsonString(text);
}

void AddNumbers(const v1::VariableCount& count, bool importance, std::vector<std::string>& cells) {
  if (!importance) return cells.push_back(AsNumber(count.count()));
  for (const std::string& measure : MeasuresOf(count.importance()))
    cells.push_back(AsNumber(measure));
}

void WriteCountsAsText(const v1::CountByVariableResponse& response, bool importance,
                       Output& output) {
  std::vector<std::vector<std::string>> table = {
      {"variable", "probability", "birnbaum", "fussell-vesely", "raw", "rrw"}};
  const bool has_values = response.has_domains();
  ForEachLabelled(response, has_values ? NameBeforeValue : NameAsWord,
                  [&](const std::string& label, const v1::VariableCount& count) {
                    std::vector<std::string> cells = {label};
                    if (has_values)
                      absl::StrAppend(cells.data(), "=", CountedValue(count.value(), SymbolAsWord));
                    AddNumbers(count, importance, cells);
                    if (importance) return table.push_back(std::move(cells));
                    output.Write(absl::StrCat(cells[0], " ", cells[1], "\n"));
                  });
  if (importance) output.Write(Table(table));
}

void WriteCountsAsCsv(const v1::CountByVariableResponse& response, bool importance,
                      Output& output) {
  const CsvStyle style = CsvStyleOf(output);
  output.Write(absl::StrCat(style.start, "variable,", response.has_domains() ? "value," : "",
                            importance ? absl::StrJoin(kMeasureNames, ",") : "count", "\n"));
  ForEachLabelled(response, style.name,
                  [&](const std::string& label, const v1::VariableCount& count) {
                    std::vector<std::string> cells = {label};
                    if (response.has_domains())
                      cells.push_back(CountedValue(count.value(), style.symbol));
                    AddNumbers(count, importance, cells);
                    const std::string line = absl::StrJoin(cells, ",");
                    output.Write(output.is_terminal() ? Printable(line) : line);
                    output.Write("\n");
                  });
}

// The numbers are strings, as they may be beyond what a reader of JSON holds.
void WriteCountsAsJson(const v1::CountByVariableResponse& response, bool importance,
                       Output& output) {
  for (const v1::VariableCount& count : response.counts()) {
    std::string line = absl::StrCat(R"({"variable":)", count.number(), R"(,"name":)",
                                    count.name().empty() ? "null" : JsonString(count.name()));
    if (response.has_domains())
      absl::StrAppend(&line, R"(,"value":)", CountedValue(count.value(), JsonString));
    absl::StrAppend(&line, R"(,"count":)", AsJsonNumber(count.count()));
    const auto measures = MeasuresOf(count.importance());
    for (size_t i = 0; importance && i < measures.size(); ++i) {
      absl::StrAppend(&line, ",\"", kMeasureNames[i], "\":", JsonString(measures[i]));
    }
    line += "}\n";
    output.Write(line);
  }
}

}  // namespace

void WriteVariableCounts(const v1::CountByVariableResponse& response, bool importance,
                         std::optional<RowFormat> format, Output& output) {
  if (format == RowFormat::kCsv) return WriteCountsAsCsv(response, importance, output);
  if (format == RowFormat::kJsonl) return WriteCountsAsJson(response, importance, output);
  WriteCountsAsText(response, importance, output);
}

}  // namespace modelstream::cli
