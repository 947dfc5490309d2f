// The decisions that choose one value of a CSP's variable, a column at a time.

#pragma once

#include "server/analysis/csp.h"
#include "server/circuit/circuit.h"

namespace modelstream {

class ValueChain {
 public:
  ValueChain(const Csp::Variable& variable, const Columns& columns, CircuitBuilder& builder)
      : variable_(variable),
        builder_(builder),
        begin_(columns.of(variable.begin)),
        end_(begin_ + (variable.end() - variable.begin)),
        later_begin_(end_) {}

  int64_t steps_per_value() const { return 20 + (end_ - begin_) / 16; }

  // Call it from the last value down. `below` has the rows that go with this one.
  void Add(ValueIndex value, const Product& below) {
    const Lit lit = variable_.LitOf(value);
    const Column column = begin_ + (lit.var() - variable_.begin);
    builder_.Open();
    builder_.AddValue(column, lit.positive());
    builder_.AddFalse(column + 1, end_);
    builder_.AddProduct(below);
    const Product chosen = builder_.Close();
    if (later_begin_ == end_) {
      later_ = chosen;
    } else if (variable_.two_valued()) {
      later_ = builder_.Either(column, chosen, later_);
    } else {
      later_ = builder_.Either(column, LaterFrom(column), chosen);
    }
    later_begin_ = column;
  }

  // After one value or more.
  Product Finish() { return begin_ == later_begin_ ? later_ : LaterFrom(begin_); }

 private:
  Product LaterFrom(Column column) {
    builder_.Open();
    builder_.AddFalse(column, later_begin_);
    builder_.AddProduct(later_);
    return builder_.Close();
  }

  const Csp::Variable& variable_;
  CircuitBuilder& builder_;
  const Column begin_;
  const Column end_;
  // The values added so far, over the columns from the least one's on.
  Product later_;
  Column later_begin_;
};

}  // namespace modelstream
