#include "server/encode/rows.h"

#include <algorithm>
#include <utility>

#include "server/encode/relations.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

class RowEncoder {
 public:
  RowEncoder(Expr expr, Integers& integers)
      : integers_(integers),
        logic_(integers.logic()),
        columns_(integers.graph().operands(expr)),
        cells_(integers.graph().numbers(expr)),
        known_(columns_.size()) {
    if (!logic_.writer().Read(cells_.size())) cells_ = {};
    for (const Expr column : columns_) {
      unaries_.push_back(integers.UnarySize(column) ? &integers.UnaryOf(column) : nullptr);
    }
  }

  std::vector<Lit> Matches() {
    std::vector<Lit> matches;
    matches.reserve(num_rows());
    for (size_t row = 0; row < num_rows(); ++row) matches.push_back(logic_.And(CellsOf(row)));
    return matches;
  }

  void Require(bool allowed) {
    if (TryAsRelation(allowed)) return;
    if (allowed) return RequireSupported();
    for (size_t row = 0; row < num_rows(); ++row) {
      Poll();
      std::vector<Lit> clause = CellsOf(row);
      for (Lit& lit : clause) lit = ~lit;
      logic_.Clause(clause);
    }
  }

 private:
  size_t num_rows() const { return cells_.size() / columns_.size(); }
  int64_t at(size_t row, size_t column) const { return cells_[row * columns_.size() + column]; }

  std::vector<Lit> CellsOf(size_t row) {
    std::vector<Lit> lits;
    for (size_t column = 0; column < columns_.size(); ++column) {
      if (at(row, column) == kAnyValue) continue;
      const auto [known, added] = known_[column].try_emplace(at(row, column));
      if (added) known->second = integers_.Is(columns_[column], at(row, column));
      lits.push_back(known->second);
    }
    return lits;
  }

  bool TryAsRelation(bool allowed) {
    const auto varies = [](Unary* unary) {
      return unary != nullptr && unary->size() > 1 && std::ranges::none_of(unary->is(), IsConstant);
    };
    if (std::ranges::count(cells_, kAnyValue) > 0 || !std::ranges::all_of(unaries_, varies)) {
      return false;
    }
    Table table{.allowed = allowed};
    for (Unary* unary : unaries_) table.columns.push_back(unary->is());
    for (size_t row = 0; row < num_rows(); ++row) {
      Poll();
      const size_t begin = table.cells.size();
      for (size_t column = 0; column < columns_.size(); ++column) {
        const std::vector<int64_t>& values = unaries_[column]->values();
        const auto found = std::ranges::lower_bound(values, at(row, column));
        if (found == values.end() || *found != at(row, column)) {
          table.cells.resize(begin);
          break;
        }
        table.cells.push_back(found - values.begin());
      }
    }
    if (table.cells.empty()) return false;
    int64_t closure_steps = 0;
    EncodeTable(std::move(table), closure_steps, logic_.writer());
    return true;
  }

  // Each value needs a row that matches, and has either it or a wildcard.
  void RequireSupported() {
    const std::vector<Lit> matches = Matches();
    logic_.Clause(matches);
    for (size_t column = 0; column < columns_.size(); ++column) {
      if (unaries_[column] == nullptr) continue;
      absl::flat_hash_map<int64_t, std::vector<Lit>> supports;
      for (size_t row = 0; row < num_rows(); ++row)
        supports[at(row, column)].push_back(matches[row]);
      if (supports[kAnyValue].size() == num_rows()) continue;
      const Lit any = logic_.Or(supports[kAnyValue]);
      for (const int64_t value : unaries_[column]->values()) {
        std::vector<Lit> clause = std::move(supports[value]);
        clause.insert(clause.end(), {any, ~unaries_[column]->Is(value)});
        logic_.Clause(clause);
      }
    }
  }

  Integers& integers_;
  Logic& logic_;
  const std::span<const Expr> columns_;
  std::span<const int64_t> cells_;
  std::vector<Unary*> unaries_;                           // by column; null for a wide one
  std::vector<absl::flat_hash_map<int64_t, Lit>> known_;  // by column, then by value
};

}  // namespace

Lit TableLit(Expr expr, Integers& integers) {
  return integers.logic().Or(RowEncoder(expr, integers).Matches());
}

void RequireTable(Expr expr, bool matches, Integers& integers) {
  RowEncoder(expr, integers).Require(matches);
}

}  // namespace modelstream
