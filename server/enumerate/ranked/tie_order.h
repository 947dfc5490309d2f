// The order in which the walks of a priced circuit give rows of equal cost, as a guiding path.
//
// Both walks decide a node, then what is inside it, then its later siblings. The walk by levels
// tries the detour first, and the sweeps the usual branch. So the path follows from the last row
// alone, and the walks need not keep one. Each call takes one step for each node on a row's way.

#pragma once

#include <optional>
#include <vector>

#include "server/enumerate/guiding_path.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/solving/propagator.h"

namespace modelstream {

// One decision on the way to the place where a walk is to start.
struct TieStep {
  Column column;
  bool value;
  bool detour;
};

class TieOrder {
 public:
  // The circuit's columns are `columns`: those that rows show, then perhaps some that unit
  // propagation on `formula` fixes from those, then perhaps one for each of `soft_clauses`. All
  // must outlive the order.
  TieOrder(const PricedCircuit& priced, bool detours_first, const Columns& columns,
           const Formula& formula, const ListOfLists<Lit>& soft_clauses)
      : priced_(priced),
        detours_first_(detours_first),
        columns_(columns),
        formula_(formula),
        soft_clauses_(soft_clauses) {}

  // Leaves the rows that come after this one among its ties. The row has `shown` columns.
  GuidingPath After(const Row& row, Column shown);

  // If the path leaves all rows from some place in this order on: the way there.
  std::optional<std::vector<TieStep>> WayTo(const GuidingPath& path) const;

 private:
  Row Completed(const Row& row, Column shown);
  template <typename Decide>
  void Descend(const Decide& decide) const;

  const PricedCircuit& priced_;
  const bool detours_first_;
  const Columns& columns_;
  const Formula& formula_;
  const ListOfLists<Lit>& soft_clauses_;
  // Batches end where the scheduler says, so their work must not count.
  Meter uncounted_;
  std::optional<Propagator> propagator_;
};

}  // namespace modelstream
