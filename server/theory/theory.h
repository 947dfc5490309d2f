// A theory as plain data.

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/theory/formula.h"
#include "server/theory/names.h"
#include "server/theory/network.h"

namespace modelstream {

struct Theory {
  // Puts `lits` in order, and drops a clause that is always true.
  void AddSoftClause(std::span<Lit> lits, int64_t weight);

  // How many variables its users see. `names` and `projection` speak of those.
  Var num_visible() const { return network ? network->num_visible : formula.num_vars; }

  Formula formula;

  // Both are set if `formula` and the soft clauses are the encoding of a network.
  std::optional<Network> network;
  std::optional<Encoding> encoding;

  // A model pays soft_weights[i] if it falsifies soft_clauses[i].
  ListOfLists<Lit> soft_clauses;
  std::vector<int64_t> soft_weights;
  // Whether the theory has costs of its own. A weighted file without a soft clause does: all 0.
  bool weighted = false;

  Names names;

  // Ascending, without repeats. Empty is not the same as absent.
  std::optional<std::vector<Var>> projection;
};

// Null for a Boolean variable.
inline const Domain* DomainOf(const Theory& theory, Var var) {
  return theory.network ? theory.network->domains[var].get() : nullptr;
}

}  // namespace modelstream
