// Lets an Abseil hash table be refused memory before it doubles, as operator new cannot throw into
// one. For the tables that grow with the input.

#pragma once

#include <cstddef>

#include "server/work/interrupt.h"

namespace modelstream {

// Returns the table, to add one entry to.
template <typename Table>
Table& WithRoom(Table& table) {
  constexpr size_t kLeastCapacity = 1 << 15;
  const size_t capacity = table.capacity();
  if (capacity > kLeastCapacity && table.size() == capacity - capacity / 8) [[unlikely]] {
    // A little more than twice, or it would pass for an array, of which half is left untouched.
    AskToGoOn((2 * capacity + 4096) * (1 + sizeof(typename Table::value_type)));
  }
  return table;
}

}  // namespace modelstream
