// What every engine works from.

#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "server/circuit/piece_compiler.h"
#include "server/enumerate/order.h"
#include "server/enumerate/row_sink.h"
#include "server/theory/columns.h"
#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

// A bundle of references: pass it by value.
struct Problem {
  // The same, on another formula.
  Problem On(const Formula& other) const {
    return {other, columns, rows, meter, max_bytes, order, new_piece_compiler};
  }

  const Formula& formula;  // simplified, with the assumptions in it
  const Columns& columns;
  RowSink& rows;
  Meter& meter;
  int64_t max_bytes;  // for whatever grows as the engine runs
  Order order = Order::kCurrent;
  PieceCompiler::Factory new_piece_compiler = NewPieceCompiler;  // it bears on the order
};

}  // namespace modelstream
