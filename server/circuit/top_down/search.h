// Compiles clauses by exhaustive search (after Huang and Darwiche; Lagniez and Marquis).
//
// Decide a variable, propagate, split the rest into independent components, and compile each
// component once, remembering it by its content. A component without shown variables only needs to
// be satisfiable. The solver, which learns clauses, finds a model of each branch before it is
// entered: so the search never wanders through a part without rows, and nothing learned in such a
// part can spoil a remembered component.
//
// A decision on a defined variable divides the rows, just as one on a shown variable does.
//
// Exponential at worst. Memory: the output, and a cache that forgets when it is full.

#pragma once

#include <gmpxx.h>

#include "server/circuit/circuit.h"
#include "server/simplify/reduction.h"

namespace modelstream {

struct TopDownOptions {
  bool decide_defined = false;
  // What a tree decomposition may cost. With 0, variables are decided as they are numbered.
  int64_t decomposition_steps = 0;
  int64_t cache_bytes = 0;
};

// Neither has a limit of its own: run them in a Race.
Task<Circuit> CompileTopDown(const Reduction& reduction, const Columns& columns,
                             TopDownOptions options, Meter& meter);
// Keeps no circuit.
Task<mpz_class> CountTopDown(const Reduction& reduction, TopDownOptions options, Meter& meter);

}  // namespace modelstream
