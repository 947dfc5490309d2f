// Questions about a theory, with names and defaults already resolved.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/theory/columns.h"
#include "server/theory/likelihood.h"
#include "server/theory/literal.h"
#include "server/theory/weight.h"

namespace modelstream {

struct Query {
  Columns columns;               // the reported variables
  std::vector<Lit> assumptions;  // ascending, without repeats
  std::string engine;            // empty: the planner chooses
  bool require_polynomial = false;
};

// The kinds of listing.
struct Everything {
  bool cubes = false;
};

struct Ranking {
  std::optional<std::vector<LiteralCost>> weights;  // as a CostTable that fits holds them
  std::optional<int64_t> min_cost;
  std::optional<int64_t> max_cost;
  bool descending = false;
  bool optimal_only = false;
  // If set, the costs stand for probabilities.
  std::optional<Likelihood> likelihood;
};

struct Minimality {
  // The value that counts against a model.
  Lit Raised(Var var) const { return {var, !maximal}; }

  std::vector<Var> over;   // ascending
  std::vector<Var> given;  // ascending, and none of them in `over`
  bool maximal = false;

  // These two choose among the models that are minimal in the whole theory.
  std::vector<Lit> containing;      // ascending, without repeats
  std::optional<int64_t> max_size;  // raised variables of `over`

  // If set, the rows come in this order.
  std::optional<Ranking> ranking;
};

// Uniform and independent rows, without end, unless the fields say otherwise.
struct Sampling {
  uint64_t seed = 0;
  bool distinct = false;
  // If set, a row is drawn in proportion to its weight.
  std::optional<Weighting> weighting;
};

// Cubes that together hold exactly what is not a row: negated, they are clauses.
struct Exclusions {};

// The minimal sets of reported variables that cannot all be false in a model. The theory must be
// monotone in them: raising one in a model leaves the row of some model.
struct Conflicts {};

// Stored cursors depend on the order, so new ones go at the end.
using Selection = std::variant<Everything, Ranking, Minimality, Sampling, Exclusions, Conflicts>;

// Null unless the rows are ranked.
inline const Ranking* RankingOf(const Selection& selection) {
  const auto* minimality = std::get_if<Minimality>(&selection);
  if (minimality == nullptr) return std::get_if<Ranking>(&selection);
  return minimality->ranking ? &*minimality->ranking : nullptr;
}

}  // namespace modelstream
