// Which release's order of rows a stream keeps.

#pragma once

namespace modelstream {

enum class Order {
  // Free to change in any release, as a cursor describes the set of rows that is left.
  kCurrent,
  // That of the releases whose cursors have version 1. Those count the rows sent, so every choice
  // that bears on the order is frozen: the planner's, the compiler's, and what the searches charge
  // to their meter. Only a stream that resumes such a cursor has it, and never a stream of all
  // rows.
  kVersion1,
};

}  // namespace modelstream
