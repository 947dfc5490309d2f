#include "client/cli/labels.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/cost_column.h"
#include "client/cli/quoting.h"
#include "modelstream/domains.h"

namespace modelstream::cli {

std::vector<std::string> Labels(const v1::VariableList& variables, Quote quote) {
  absl::flat_hash_map<absl::string_view, int> bearers;
  for (const std::string& name : variables.names()) ++bearers[name];
  std::vector<std::string> labels;
  labels.reserve(variables.numbers_size());
  for (int i = 0; i < variables.numbers_size(); ++i) {
    const bool named = i < variables.names_size() && !variables.names(i).empty() &&
                       bearers[variables.names(i)] == 1;
    labels.push_back(named ? quote(variables.names(i)) : absl::StrCat(variables.numbers(i)));
  }
  return labels;
}

std::vector<std::string> JsonKeys(const v1::VariableList& variables) {
  absl::flat_hash_set<std::string> numbers;
  for (const int32_t number : variables.numbers()) numbers.insert(absl::StrCat(number));
  std::vector<std::string> keys = Labels(variables, [](const std::string& name) { return name; });
  for (size_t i = 0; i < keys.size(); ++i) {
    // JSON has no way to tell the name "7" from the number of variable 7.
    keys[i] = JsonString(numbers.contains(keys[i]) ? absl::StrCat(variables.numbers(i)) : keys[i]);
  }
  return keys;
}

std::string JsonName(const v1::VariableList& variables, size_t i) {
  return variables.names(i).empty() ? "null" : JsonString(variables.names(i));
}

CsvStyle CsvStyleOf(const Output& output) {
  // Without a byte order mark, Excel reads a file in the system's legacy encoding.
  if (output.is_spreadsheet()) return {"\xef\xbb\xbf", NameAsCell, SymbolAsCell};
  return {"", NameAsCsvField, SymbolAsCsvField};
}

std::string CsvHeading(const v1::Header& header, const Output& output) {
  const CsvStyle style = CsvStyleOf(output);
  std::vector<std::string> labels = Labels(header.variables(), style.name);
  if (header.likeliest()) {
    // Marked as a variable named "cost" is.
    std::ranges::replace(labels, std::string("probability"), std::string("'probability"));
  }
  if (header.ranked()) labels.emplace(labels.begin(), CostColumn(header).name());
  const std::string line = absl::StrJoin(labels, ",");
  return style.start + (output.is_terminal() ? Printable(line) : line) + "\n";
}

std::string ValueText(const v1::Domain& domain, size_t place, Quote quote) {
  return domain.symbols().empty() ? absl::StrCat(client::IntegerAt(domain, place))
                                  : quote(domain.symbols(place));
}

}  // namespace modelstream::cli
