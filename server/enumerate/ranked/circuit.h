// Lists a circuit's rows cheapest first: by levels if the costs are small, and by sweeps otherwise.

#pragma once

#include <memory>

#include "server/enumerate/problem.h"
#include "server/enumerate/ranked/priced_circuit.h"

namespace modelstream {

class RankedCircuit {
 public:
  // The circuit's first columns are the problem's. Any others follow from those, and are not shown.
  RankedCircuit(std::shared_ptr<const Circuit> circuit, Prices prices);

  // Whether memory stays the same however many rows are listed.
  bool by_levels() const { return by_levels_; }

  // The most steps between rows that are at or above the window's floor, in a stream that
  // makes at most so many.
  double Delay(int64_t max_bytes, double rows) const;

  static Task<absl::Status> List(Problem problem, RankedCircuit ranked);

 private:
  std::shared_ptr<const Circuit> circuit_;
  Prices prices_;
  Penalty unit_ = 0;  // the penalties' greatest common divisor
  uint64_t top_ = 0;  // their sum, in units
  bool by_levels_;
};

}  // namespace modelstream
