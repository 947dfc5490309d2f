#include "server/formats/weights.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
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

  void Reserve(size_t rows) {
    costs_.reserve(rows);
    table_.Reserve(rows);
  }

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

  void Reserve(size_t rows) { weights_.reserve(rows); }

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

  // Call it once. `literals` is how many the formula has.
  Task<absl::StatusOr<typename Numbers::Result>> Read(size_t literals, Meter& meter) {
    size_t count = 0;
    for (WeightRows ahead = rows_;; ++count) {
      const std::optional<WeightRow> row = co_await ahead.Next(meter);
      if (!row) break;
      if (row->size() == 2) parser_.Learn((*row)[1].text);
    }
    // A table that grows would hold up a turn.
    const size_t expected = std::min(count, literals);
    values_.reserve(expected);
    given_at_.reserve(expected);
    numbers_.Reserve(expected);
    while (true) {
      const std::optional<WeightRow> row = co_await rows_.Next(meter);
      if (!row) break;
      CO_RETURN_IF_ERROR(Add(*row));
      meter.Charge(kStepsPerRow);
    }
    if (given_at_.empty()) {
      co_return source_.Error(absl::StrCat("the file has no ", kNoun, "; write a literal and its ",
                                           kNoun, " on each line"));
    }
    co_return std::move(numbers_).Finish();
  }

 private:
  static constexpr const char* kNoun = NameOf(Numbers::kQuantity);
  // Beyond splitting it: its number is parsed, and its literal looked up in several tables.
  static constexpr int64_t kStepsPerRow = 80;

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
Task<absl::StatusOr<typename Numbers::Result>> ReadUnderLayout(const Source& source,
                                                               const Theory& theory,
                                                               const LiteralParser& literals,
                                                               const WeightRows& rows,
                                                               Meter& meter) {
  WeightsReader<Numbers> reader(source, literals, rows);
  co_return co_await reader.Read(2 * size_t{theory.formula.num_vars}, meter);
}

template <typename Numbers>
Task<absl::StatusOr<typename Numbers::Result>> ReadUnderAnyLayout(const Source& source,
                                                                  const Theory& theory,
                                                                  Meter& meter) {
  const LiteralParser literals(theory);
  const WeightRows usual =
      co_await WeightRows::Usual(source.text(), literals, Numbers::kQuantity, meter);
  auto result = co_await ReadUnderLayout<Numbers>(source, theory, literals, usual, meter);
  if (result.ok()) co_return result;

  CO_ASSIGN_OR_RETURN(const std::vector<WeightRows> layouts,
                      co_await InferWeightLayouts(source, literals, Numbers::kQuantity, meter));
  for (const WeightRows& rows : layouts) {
    auto other = co_await ReadUnderLayout<Numbers>(source, theory, literals, rows, meter);
    if (result.ok() && other.ok() && *other != *result) {
      co_return source.Error(absl::StrCat(
          "more than one column could hold the literals; head the two columns that matter "
          "\"literal\" and \"",
          NameOf(Numbers::kQuantity), "\""));
    }
    if (other.ok() || &rows == layouts.data()) result = std::move(other);
  }
  co_return result;
}

}  // namespace

std::optional<Lit> EncodedLiteral(const Theory& theory, const ValueLiteral& literal) {
  if (!theory.encoding) return Lit(literal.var, !literal.negated);
  if (theory.encoding->binary(literal.var)) return std::nullopt;
  const Lit lit = theory.encoding->LitOf(literal.var, literal.place);
  return literal.negated ? ~lit : lit;
}

Task<absl::StatusOr<FileWeights>> ReadWeights(const Source& source, const Theory& theory,
                                              Meter& meter) {
  return ReadUnderAnyLayout<CostColumn>(source, theory, meter);
}

Task<absl::StatusOr<std::vector<ValueWeight>>> ReadProbabilities(const Source& source,
                                                                 const Theory& theory,
                                                                 Meter& meter) {
  return ReadUnderAnyLayout<ProbabilityColumn>(source, theory, meter);
}

}  // namespace modelstream
