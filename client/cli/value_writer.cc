// The text formats for rows of variables with finite domains.

#include "absl/strings/str_cat.h"
#include "client/cli/cost_column.h"
#include "client/cli/field_table.h"
#include "client/cli/labels.h"
#include "client/cli/line_parts.h"
#include "client/cli/quoting.h"
#include "client/cli/row_writer.h"
#include "modelstream/domains.h"

namespace modelstream::cli {
namespace {

// A longer range gets no text for each of its values.
constexpr uint64_t kLongestTabulatedRange = 64;

// For the formats dimacs, ones and bits, and values that are all 0 or 1.
FieldTable TruthTable(RowFormat format, const v1::VariableList& variables) {
  std::vector<FieldTable::Field> fields;
  for (const v1::Domain& domain : variables.domains()) fields.push_back({client::SizeOf(domain)});
  return {fields, [&](size_t i, size_t place) -> std::string {
            const bool one = client::IntegerAt(variables.domains(i), place) == 1;
            if (format == RowFormat::kBits) return one ? "1" : "0";
            if (format == RowFormat::kOnes && !one) return "";
            return absl::StrCat(one ? "" : "-", variables.numbers(i), " ");
          }};
}

FieldTable ValueTable(RowFormat format, const v1::VariableList& variables, const Output& output) {
  if (!ShowsValues(format)) return TruthTable(format, variables);
  const bool names = format == RowFormat::kNames;
  const bool csv = format == RowFormat::kCsv;
  const char after = names ? ' ' : ',';
  const Quote quote = names ? SymbolAsWord : csv ? CsvStyleOf(output).symbol : JsonString;
  std::vector<std::string> before(variables.numbers_size());
  if (!csv) {
    before = names ? Labels(variables, NameBeforeValue) : JsonKeys(variables);
    for (std::string& label : before) label += names ? '=' : ':';
  }
  std::vector<FieldTable::Field> fields;
  for (const v1::Domain& domain : variables.domains()) {
    FieldTable::Field field{client::SizeOf(domain)};
    if (domain.has_range() && field.size > kLongestTabulatedRange)
      field.numeral = {before[fields.size()], domain.range().min(), after};
    fields.push_back(std::move(field));
  }
  return {fields, [&](size_t i, size_t place) {
            const std::string value = ValueText(variables.domains(i), place, quote);
            return before[i] + (csv && output.is_terminal() ? Printable(value) : value) + after;
          }};
}

// What a format writes around the cost and the values.
struct LineFrame {
  std::string_view start;
  std::string_view before_cost;
  char after_cost = '\t';
  std::string_view before_values;
  bool drops_separator = true;
  std::string_view end = "\n";
};

LineFrame FrameOf(RowFormat format, const CostColumn& costs) {
  switch (format) {
    case RowFormat::kJsonl:
      return {"{", costs.json_key(), ',', R"("values":{)", true, "}}\n"};
    case RowFormat::kDimacs:
      return {"", "o ", '\n', "v ", false, "0\n"};
    case RowFormat::kCsv:
      return {.after_cost = ','};
    default:
      return {.drops_separator = format != RowFormat::kBits};
  }
}

class ValueWriter final : public RowWriter {
 public:
  ValueWriter(RowFormat format, const v1::Header& header, Output& output)
      : costs_(header),
        frame_(FrameOf(format, costs_)),
        ranked_(header.ranked()),
        row_bytes_(header.row_bytes()),
        output_(output),
        table_(ValueTable(format, header.variables(), output)) {}

  absl::Status Write(const v1::Batch& batch) override {
    rows_.assign(batch.packed_rows()).append(FieldTable::kRowPadding, '\0');
    for (int i = 0; i < batch.row_count() && !output_.failed(); ++i) {
      char* out = Put(frame_.start, output_.Reserve(kFrameBytes + table_.room()));
      if (ranked_) {
        out = costs_.Write(batch.packed_costs(i), frame_.after_cost, Put(frame_.before_cost, out));
      }
      out = Put(frame_.before_values, out);
      char* const end = table_.Write(rows_.data() + i * row_bytes_, out);
      if (end == nullptr) return absl::DataLossError("the server sent a value outside its domain");
      output_.Commit(Put(frame_.end, frame_.drops_separator ? DropSeparator(out, end) : end));
    }
    return absl::OkStatus();
  }

 private:
  CostColumn costs_;
  const LineFrame frame_;
  const bool ranked_;
  const size_t row_bytes_;
  Output& output_;
  const FieldTable table_;
  // The batch, with the padding that the table needs.
  std::string rows_;
};

}  // namespace

std::unique_ptr<RowWriter> MakeValueWriter(RowFormat format, const v1::Header& header,
                                           Output& output) {
  return std::make_unique<ValueWriter>(format, header, output);
}

}  // namespace modelstream::cli
