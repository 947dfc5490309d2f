// A relation in the form that its encodings start from.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "server/theory/literal.h"
#include "server/theory/network.h"

namespace modelstream {

struct Table {
  size_t arity() const { return columns.size(); }
  size_t num_rows() const { return cells.size() / arity(); }
  std::span<const ValueIndex> row(size_t i) const { return {&cells[i * arity()], arity()}; }
  ValueIndex at(size_t row, size_t column) const { return cells[row * arity() + column]; }

  // How many tuples the first `count` columns have, or UINT64_MAX if that is less.
  uint64_t Space(size_t count) const;
  uint64_t Space() const { return Space(arity()); }

  // Moves a tuple of the first few columns on to the next, in lexicographic order.
  void Advance(std::span<ValueIndex> tuple) const;

  // Puts the rows in lexicographic order, without repeats. The encodings rely on that.
  void Sort();

  // Lists the other tuples and flips `allowed`, which says the same. Takes time in Space().
  void Complement();

  // Column i becomes what column order[i] was. Columns that are not listed go.
  void Reorder(std::span<const size_t> order);

  // For each of at least one column, the literals of its two or more values. Exactly one of them is
  // true, and propagation knows that.
  std::vector<std::vector<Lit>> columns;
  std::vector<ValueIndex> cells;  // row after row
  bool allowed = true;
};

}  // namespace modelstream
