// Compiles what is left of a formula at some point of a search.

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/circuit/circuit.h"
#include "server/solving/cdcl.h"

namespace modelstream {

class PieceCompiler {
 public:
  // `solver` holds `clauses`, which has no XORs. All four must outlive the compiler.
  using Factory = std::unique_ptr<PieceCompiler> (*)(const Formula& clauses, const Columns& columns,
                                                     Cdcl& solver, Meter& meter);

  virtual ~PieceCompiler() = default;

  // The rows over the columns of `scope`, which has all the solver's unassigned variables, or
  // nothing if that takes more than the budget. Returns with the solver on the same level. If the
  // circuit has no root, backtrack from that level.
  virtual Task<std::optional<Circuit>> CompileRest(std::vector<Var> scope, Budget budget) = 0;
};

// The search of top_down/search.h, on the caller's solver.
std::unique_ptr<PieceCompiler> NewPieceCompiler(const Formula& clauses, const Columns& columns,
                                                Cdcl& solver, Meter& meter);

}  // namespace modelstream
