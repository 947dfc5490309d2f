#include "server/formats/weights.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/formats/source.h"
#include "server/formats/weight_cells.h"
#include "server/formats/weight_layouts.h"
#include "server/formats/weight_rows.h"
#include "server/theory/cost_table.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The second column of a file of costs. `lit` stands for `literal`, and no two share one.
class CostColumn {
 public:
  using Result = FileWeights;
  static constexpr Quantity kQuantity = Quantity::kCost;

  CostColumn(const Source& source, const CostParser& numbers)
      : source_(source), numbers_(numbers) {}

  absl::Status Add(const ValueLiteral& literal, Lit lit, const SheetCell& cell) {
    const absl::StatusOr<Decimal> number = numbers_.Parse(cell.text);
    if (!number.ok()) return source_.Error(cell.at, std::string(number.status().message()));
    const std::optional<int64_t> cost = number->UnitsAt(numbers_.scale());
    if (!cost) return Overflow(cell.at);
    if (table_.fits()) overflow_at_ = cell.at;
    costs_.push_back({literal, *cost});
    return table_.Add(lit, *cost);
  }

  absl::StatusOr<Result> Finish() && {
    if (!table_.fits()) return Overflow(overflow_at_);
    return FileWeights{std::move(costs_), numbers_.scale()};
  }

 private:
  absl::Status Overflow(const char* at) const {
    return source_.Error(at,
                         "with this cost a model's total could overflow 64 signed bits; scale the "
                         "costs down, or give them fewer decimal places");
  }

  const Source& source_;
  const CostParser& numbers_;
  std::vector<ValueCost> costs_;
  CostTable table_;
  // The last cost before which the sum still fitted.
  const char* overflow_at_ = nullptr;
};

class ProbabilityColumn {
 public:
  using Result = std::vector<ValueWeight>;
  static constexpr Quantity kQuantity = Quantity::kProbability;

  ProbabilityColumn(const Source& source, const CostParser& numbers)
      : source_(source), numbers_(numbers) {}

  absl::Status Add(const ValueLiteral& literal, Lit /*lit*/, const SheetCell& cell) {
    const absl::StatusOr<Weight> weight = numbers_.ParseProbability(cell.text);
    if (!weight.ok()) return source_.Error(cell.at, std::string(weight.status().message()));
    weights_.push_back({literal, *weight});
    return absl::OkStatus();
  }

  absl::StatusOr<Result> Finish() && { return std::move(weights_); }

 private:
  const Source& source_;
  const CostParser& numbers_;
  Result weights_;
};

// Reads the file under one layout.
template <typename Numbers>
class WeightsReader {
 public:
  WeightsReader(const Source& source, const LiteralParser& literals, const WeightRows& rows)
      : source_(source), literals_(literals), rows_(rows), parser_(rows.separator()) {}

  absl::StatusOr<typename Numbers::Result> Read() && {
    for (WeightRows ahead = rows_; const std::optional<WeightRow> row = ahead.Next();) {
      if (row->size() == 2) parser_.Learn((*row)[1].text);
    }
    while (const std::optional<WeightRow> row = rows_.Next()) RETURN_IF_ERROR(Add(*row));
    if (given_at_.empty()) {
      return source_.Error(absl::StrCat("the file has no ", kNoun, "; write a literal and its ",
                                        kNoun, " on each line"));
    }
    return std::move(numbers_).Finish();
  }

 private:
  static constexpr const char* kNoun = NameOf(Numbers::kQuantity);

  absl::Status Add(const WeightRow& row) {
    if (row.size() == 1) {
      return Refuse(row[0], absl::StrCat("expected a literal and its ", kNoun, ", found only ",
                                         Quoted(row[0].text)));
    }
    if (row.size() > 2) {
      return Refuse(
          row[2],
          absl::StrCat("expected only a literal and its ", kNoun, ", but ", Quoted(row[2].text),
                       " follows; remove any further column or thousands separator"));
    }
    const absl::StatusOr<ValueLiteral> literal = literals_.Parse(row[0].text);
    if (!literal.ok()) return RefuseLiteral(row, literal.status());
    const Var value =
        values_.try_emplace({literal->var, literal->place}, values_.size()).first->second;
    const Lit lit(value, !literal->negated);
    if (const auto [first, added] = given_at_.try_emplace(lit.index(), row[0].at); !added) {
      return Refuse(row[0], absl::StrCat("the literal ", Quoted(row[0].text), " is given a ", kNoun,
                                         " twice, first on line ", source_.LineOf(first->second),
                                         "; keep one"));
    }
    return numbers_.Add(*literal, lit, row[1]);
  }

  absl::Status RefuseLiteral(const WeightRow& row, const absl::Status& error) const {
    std::string cause(error.message());
    const WeightRow inner = SplitCells(row[0].text, kLastBlanks);
    if (inner.size() == 2 && literals_.Parse(inner[0].text).ok() && LooksNumeric(inner[1].text)) {
      cause = absl::StrCat("more than one number follows ", Quoted(inner[0].text), "; write one ",
                           kNoun, ", without a thousands separator");
    }
    return Refuse(row[0], cause);
  }

  absl::Status Refuse(const SheetCell& cell, const std::string& cause) const {
    return source_.Error(cell.at, cause);
  }

  const Source& source_;
  const LiteralParser& literals_;
  WeightRows rows_;
  CostParser parser_;
  Numbers numbers_{source_, parser_};

  // Each value that has a number counts as a variable of its own.
  absl::flat_hash_map<std::pair<Var, uint64_t>, Var> values_;
  absl::flat_hash_map<uint32_t, const char*> given_at_;
};

template <typename Numbers>
absl::StatusOr<typename Numbers::Result> ReadUnderAnyLayout(std::string bytes,
                                                            std::string_view filename,
                                                            const Theory& theory,
                                                            const ReadLimits& limits) {
  ASSIGN_OR_RETURN(const Source source, Source::Open(std::move(bytes), filename, limits.max_bytes));
  const LiteralParser literals(theory);
  const auto read = [&](const WeightRows& rows) {
    return WeightsReader<Numbers>(source, literals, rows).Read();
  };
  auto result = read(WeightRows::Usual(source.text(), literals, Numbers::kQuantity));
  if (result.ok()) return result;

  ASSIGN_OR_RETURN(const std::vector<WeightRows> layouts,
                   InferWeightLayouts(source, literals, Numbers::kQuantity));
  for (const WeightRows& rows : layouts) {
    auto other = read(rows);
    if (result.ok() && other.ok() && *other != *result) {
      return source.Error(absl::StrCat(
          "more than one column could hold the literals; head the two columns that matter "
          "\"literal\" and \"",
          NameOf(Numbers::kQuantity), "\""));
    }
    if (other.ok() || &rows == layouts.data()) result = std::move(other);
  }
  return result;
}

}  // namespace

std::optional<Lit> EncodedLiteral(const Theory& theory, const ValueLiteral& literal) {
  if (!theory.encoding) return Lit(literal.var, !literal.negated);
  if (theory.encoding->binary(literal.var)) return std::nullopt;
  const Lit lit = theory.encoding->LitOf(literal.var, literal.place);
  return literal.negated ? ~lit : lit;
}

absl::StatusOr<FileWeights> ReadWeights(std::string bytes, std::string_view filename,
                                        const Theory& theory, const ReadLimits& limits) {
  return ReadUnderAnyLayout<CostColumn>(std::move(bytes), filename.empty() ? "weights" : filename,
                                        theory, limits);
}

absl::StatusOr<std::vector<ValueWeight>> ReadProbabilities(std::string bytes,
                                                           std::string_view filename,
                                                           const Theory& theory,
                                                           const ReadLimits& limits) {
  return ReadUnderAnyLayout<ProbabilityColumn>(
      std::move(bytes), filename.empty() ? "probabilities" : filename, theory, limits);
}

}  // namespace modelstream
