#include "server/encode/table.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/work/interrupt.h"

namespace modelstream {

uint64_t Table::Space(size_t count) const {
  uint64_t space = 1;
  for (size_t i = 0; i < count; ++i) {
    if (__builtin_mul_overflow(space, columns[i].size(), &space)) return UINT64_MAX;
  }
  return space;
}

void Table::Advance(std::span<ValueIndex> tuple) const {
  for (size_t i = tuple.size(); i-- > 0;) {
    if (++tuple[i] < columns[i].size()) return;
    tuple[i] = 0;
  }
}

void Table::Sort() {
  std::vector<size_t> order(num_rows());
  std::iota(order.begin(), order.end(), 0);
  const auto get_row = [&](size_t i) { return row(i); };
  if (!std::ranges::is_sorted(order, std::ranges::lexicographical_compare, get_row)) {
    const auto polled_row = [&](auto row) {
      Poll();
      return get_row(row);
    };
    std::ranges::sort(order, std::ranges::lexicographical_compare, polled_row);
  }
  std::vector<ValueIndex> sorted;
  sorted.reserve(cells.size());
  for (size_t i = 0; i < order.size(); ++i) {
    const auto tuple = row(order[i]);
    if (i > 0 && std::ranges::equal(tuple, row(order[i - 1]))) continue;
    sorted.insert(sorted.end(), tuple.begin(), tuple.end());
  }
  cells = std::move(sorted);
}

void Table::Complement() {
  std::vector<ValueIndex> others;
  std::vector<ValueIndex> tuple(arity());
  size_t next = 0;
  for (uint64_t left = Space(); left > 0; --left) {
    Poll();
    if (next < num_rows() && std::ranges::equal(tuple, row(next))) {
      ++next;
    } else {
      others.insert(others.end(), tuple.begin(), tuple.end());
    }
    Advance(tuple);
  }
  cells = std::move(others);
  allowed = !allowed;
}

void Table::Reorder(std::span<const size_t> order) {
  Table result{.allowed = allowed};
  for (size_t i = 0; i < num_rows(); ++i) {
    Poll();
    for (const size_t column : order) result.cells.push_back(at(i, column));
  }
  for (const size_t column : order) result.columns.push_back(std::move(columns[column]));
  result.Sort();
  *this = std::move(result);
}

}  // namespace modelstream
