// A constraint network: variables with finite domains, and relations given as tables.

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/theory/formula.h"

namespace modelstream {

// A value's place in its variable's domain.
using ValueIndex = uint32_t;

// Integers or symbols, not both; at least one, and none twice.
struct Domain {
  size_t size() const { return integers.size() + symbols.size(); }

  std::vector<int64_t> integers;
  std::vector<std::string> symbols;
};

// Tuples end to end, in any order and perhaps with repeats. Relations may share them.
using Tuples = std::shared_ptr<const std::vector<ValueIndex>>;

struct Relation {
  std::vector<Var> scope;  // at least one variable, and none twice
  Tuples tuples;
  bool allowed = true;  // or else the tuples are the forbidden ones
};

struct CostFunction {
  std::vector<Var> scope;      // none twice; empty for a constant
  Tuples tuples;               // without repeats
  std::vector<int64_t> costs;  // one for each tuple
  int64_t default_cost = 0;    // of all the others
};

// How many Boolean variables encode one with so many values. Stored theories depend on it.
constexpr size_t BooleansFor(size_t values) { return values == 2 ? 1 : values; }

struct Network {
  Var num_vars() const { return domains.size(); }
  size_t size_of(Var var) const { return domains[var] ? domains[var]->size() : 2; }

  // Null for a Boolean variable, whose values 0 and 1 are false and true.
  std::vector<std::shared_ptr<const Domain>> domains;
  // The variables from here on were made by a reader. Users never see them.
  Var num_visible = 0;

  std::vector<Relation> relations;
  // Clauses and XORs over two-valued variables, where "true" is the second value.
  Formula boolean;

  std::vector<CostFunction> cost_functions;
  // If set, a solution costs strictly less.
  std::optional<int64_t> cost_bound;
};

// How a network's variables appear in the formula that encodes it. One with two values is a single
// Boolean variable; any other has one for each value, of which exactly one is true. They lie in the
// network's order, and before the encoding's helpers.
class Encoding {
 public:
  explicit Encoding(const Network& network) {
    for (Var var = 0; var < network.num_vars(); ++var) {
      two_valued_.push_back(network.size_of(var) == 2);
      starts_.push_back(starts_.back() + (two_valued_.back() ? 1 : network.size_of(var)));
      owners_.resize(starts_.back(), var);
    }
  }

  // How many Boolean variables stand for values.
  Var num_vars() const { return starts_.back(); }

  bool two_valued(Var var) const { return two_valued_[var]; }
  Var begin(Var var) const { return starts_[var]; }
  Var end(Var var) const { return starts_[var + 1]; }
  Var owner(Var boolean) const { return owners_[boolean]; }

  // True when `var` has this value.
  Lit LitOf(Var var, ValueIndex value) const {
    return two_valued(var) ? Lit(begin(var), value == 1) : Lit(begin(var) + value, true);
  }

 private:
  std::vector<bool> two_valued_;
  std::vector<Var> starts_ = {0};
  std::vector<Var> owners_;
};

}  // namespace modelstream
