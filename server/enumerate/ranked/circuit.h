// Lists a circuit's rows cheapest first: by levels if the costs are small, and by sweeps otherwise.

#pragma once

#include <memory>

#include "server/enumerate/problem.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/enumerate/remainder.h"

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

  // The same for every circuit up to a size, which begins after so many rows that it need not send.
  static double DelayOfAny(int64_t most_size, const Prices& prices, int64_t max_bytes,
                           double earlier_rows);

  // Whether the path is one of this walk. `columns` are the circuit's.
  Task<bool> Follows(const GuidingPath& path, const Columns& columns, int64_t max_bytes,
                     Meter& meter) const;
  // How many more steps each region of any other path takes.
  double DelayPerRegion(int64_t max_bytes) const;

  // Lists what the tracker leaves. `columns` are the circuit's: the problem's, then perhaps a
  // helper for each of `soft_clauses`. If the tracker's path is one of this walk, it goes straight
  // there, and the order is as without an interruption. Any other path costs a pass for each
  // region.
  static Task<absl::Status> Finish(Problem problem, RankedCircuit ranked, const Columns& columns,
                                   const ListOfLists<Lit>& soft_clauses, Tracker& tracker);

  // Lists all rows, for a caller that needs no cursor.
  static Task<absl::Status> List(Problem problem, RankedCircuit ranked);

 private:
  class Walks;

  std::shared_ptr<const Circuit> circuit_;
  Prices prices_;
  Penalty unit_ = 0;  // the penalties' greatest common divisor
  uint64_t top_ = 0;  // their sum, in units
  bool by_levels_;
};

}  // namespace modelstream
