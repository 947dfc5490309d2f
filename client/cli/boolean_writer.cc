// The text formats for rows of Boolean variables.

#include <functional>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/cost_column.h"
#include "client/cli/labels.h"
#include "client/cli/line_parts.h"
#include "client/cli/quoting.h"
#include "client/cli/row_writer.h"
#include "client/cli/sparse_table.h"
#include "client/cli/text_table.h"

namespace modelstream::cli {
namespace {

// What each variable writes when it is false and when it is true. A table is built when the first
// batch that suits it arrives.
class RowTexts {
 public:
  using Text = std::function<std::string(size_t, bool)>;

  RowTexts(size_t variables, Text text) : variables_(variables), text_(std::move(text)) {}

  // Only the true variables write anything.
  static RowTexts List(size_t variables, std::function<std::string(size_t)> item, char separator) {
    RowTexts texts(variables, [item = std::move(item), separator](size_t i, bool value) {
      return value ? item(i) + separator : "";
    });
    texts.is_list_ = true;
    return texts;
  }

  // Call it for each batch. Returns the room that a row needs.
  size_t Prepare(std::string_view rows) {
    is_sparse_ = is_list_ && AreSparse(rows);
    if (is_sparse_ && !sparse_)
      sparse_.emplace(variables_, [&](size_t i) { return text_(i, true); });
    if (!is_sparse_ && !dense_) dense_.emplace(variables_, text_);
    return is_sparse_ ? sparse_->room() : dense_->room();
  }

  char* Write(const char* row, char* out) const {
    return is_sparse_ ? sparse_->Write(row, out) : dense_->Write(row, out);
  }

 private:
  size_t variables_;
  Text text_;
  bool is_list_ = false;
  bool is_sparse_ = false;
  std::optional<SparseTable> sparse_;
  std::optional<TextTable> dense_;
};

RowTexts MainTexts(RowFormat format, const v1::VariableList& variables,
                   std::vector<std::string> words) {
  const size_t count = variables.numbers_size();
  const auto number = [&variables](size_t i) { return absl::StrCat(variables.numbers(i)); };
  switch (format) {
    case RowFormat::kDimacs:
      return {count, [=](size_t i, bool value) { return (value ? "" : "-") + number(i) + " "; }};
    case RowFormat::kNames: {
      if (words.empty()) words = Labels(variables, NameAsWord);
      auto label = [labels = std::move(words)](size_t i) { return labels[i]; };
      return RowTexts::List(count, std::move(label), ' ');
    }
    case RowFormat::kBits:
      return {count, [](size_t, bool value) { return value ? "1" : "0"; }};
    case RowFormat::kCsv:
      return {count, [](size_t, bool value) { return value ? "1," : "0,"; }};
    default:
      return RowTexts::List(count, number, format == RowFormat::kJsonl ? ',' : ' ');
  }
}

template <RowFormat kFormat>
class BooleanWriter final : public RowWriter {
 public:
  BooleanWriter(const v1::Header& header, Output& output, std::vector<std::string> words = {})
      : ranked_(header.ranked()),
        costs_(header),
        row_bytes_(header.row_bytes()),
        output_(output),
        variables_(header.variables()),
        table_(MainTexts(kFormat, variables_, std::move(words))) {
    if (kFormat == RowFormat::kJsonl && variables_.names_size() != 0) {
      const auto name = [this](size_t i) { return JsonName(variables_, i); };
      names_ = RowTexts::List(variables_.names_size(), name, ',');
    }
  }

  absl::Status Write(const v1::Batch& batch) override {
    const std::string& rows = batch.packed_rows();
    const size_t room =
        kFrameBytes + table_.Prepare(rows) + (names_.has_value() ? names_->Prepare(rows) : 0);
    const char* row = rows.data();
    for (int i = 0; i < batch.row_count() && !output_.failed(); ++i, row += row_bytes_) {
      const int64_t cost = ranked_ ? batch.packed_costs(i) : 0;
      output_.Commit(WriteLine(row, cost, output_.Reserve(room)));
    }
    return absl::OkStatus();
  }

 private:
  char* WriteLine(const char* row, int64_t cost, char* out) {
    if constexpr (kFormat == RowFormat::kDimacs) {
      if (ranked_) out = costs_.Write(cost, '\n', Put("o ", out));
      out = Put("0", table_.Write(row, Put("v ", out)));
    } else if constexpr (kFormat == RowFormat::kCsv) {
      char* const values = ranked_ ? costs_.Write(cost, ',', out) : out;
      out = DropSeparator(out, table_.Write(row, values));
    } else if constexpr (kFormat == RowFormat::kJsonl) {
      out = Put("{", out);
      if (ranked_) out = costs_.Write(cost, ',', Put(costs_.json_key(), out));
      out = Put(R"("true_variables":[)", out);
      out = DropSeparator(out, table_.Write(row, out));
      if (names_.has_value()) {
        out = Put(R"(],"names":[)", out);
        out = DropSeparator(out, names_->Write(row, out));
      }
      out = Put("]}", out);
    } else {
      if (ranked_) out = costs_.Write(cost, '\t', out);
      char* const end = table_.Write(row, out);
      out = kFormat == RowFormat::kBits ? end : DropSeparator(out, end);
    }
    return Put("\n", out);
  }

  const bool ranked_;
  CostColumn costs_;
  const size_t row_bytes_;
  Output& output_;
  const v1::VariableList variables_;  // the texts refer to it
  RowTexts table_;
  // For the second list in a line of jsonl.
  std::optional<RowTexts> names_;
};

}  // namespace

std::unique_ptr<RowWriter> MakeBooleanWriter(RowFormat format, const v1::Header& header,
                                             Output& output, std::vector<std::string> words) {
  switch (format) {
    case RowFormat::kDimacs:
      return std::make_unique<BooleanWriter<RowFormat::kDimacs>>(header, output);
    case RowFormat::kNames:
      return std::make_unique<BooleanWriter<RowFormat::kNames>>(header, output, std::move(words));
    case RowFormat::kBits:
      return std::make_unique<BooleanWriter<RowFormat::kBits>>(header, output);
    case RowFormat::kCsv:
      return std::make_unique<BooleanWriter<RowFormat::kCsv>>(header, output);
    case RowFormat::kJsonl:
      return std::make_unique<BooleanWriter<RowFormat::kJsonl>>(header, output);
    default:
      return std::make_unique<BooleanWriter<RowFormat::kOnes>>(header, output);
  }
}

}  // namespace modelstream::cli
