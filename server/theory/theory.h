// A theory as plain data.

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/theory/encoding.h"
#include "server/theory/formula.h"
#include "server/theory/linear.h"
#include "server/theory/metadata.h"
#include "server/theory/names.h"
#include "server/theory/network.h"
#include "server/theory/origins.h"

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
  // Its own costs count units of 10^-cost_scale.
  int cost_scale = 0;
  // Whether they are ranked dearest first unless a query says otherwise.
  bool maximize = false;

  // They follow from `formula`, so an engine may use them or not.
  std::vector<Linear> linears;

  Names names;
  Metadata metadata;
  // See OriginsOf.
  std::optional<Origins> origins;

  // Ascending, without repeats. Empty is not the same as absent.
  std::optional<std::vector<Var>> projection;

  // The theory's file, if release 0.1 could read it too but made another formula of it. Cursors of
  // that release need that formula.
  std::string version1_source;
};

// Null for a Boolean variable.
inline const Domain* DomainOf(const Theory& theory, Var var) {
  return theory.network ? theory.network->domains[var].get() : nullptr;
}

}  // namespace modelstream
