// Any theory as tree clustering sees it: variables with their remaining values, and constraints.

#pragma once

#include <vector>

#include "server/analysis/graph.h"
#include "server/analysis/sorted_table.h"
#include "server/theory/columns.h"
#include "server/theory/theory.h"

namespace modelstream {

// Whether the variables and constraints are those of the theory's network. Otherwise they are those
// of its formula.
inline bool HasTables(const Theory& theory) { return theory.network && theory.network->tabular; }

class Csp {
 public:
  struct Variable {
    bool two_valued() const { return size == 2; }
    Var end() const { return begin + (two_valued() ? 1 : size); }
    Lit LitOf(ValueIndex value) const {
      return two_valued() ? Lit(begin, value == 1) : Lit(begin + value, true);
    }

    Var begin;  // its first Boolean variable
    ValueIndex size;
    std::vector<ValueIndex> values;  // those that propagation has left, ascending
  };

  // A clause or an XOR on Boolean variables.
  struct Test {
    std::span<const Lit> lits;
    bool is_xor;
  };

  // `simplified` is the theory's formula after Simplify, perhaps extended by an Objective with
  // these soft clauses. The theory and that formula must outlive the result.
  Csp(const Theory& theory, const Formula& simplified, const ListOfLists<Lit>& soft_clauses);
  Csp(const Csp&) = delete;

  const std::vector<Variable>& variables() const { return variables_; }

  std::span<const Relation> relations() const { return relations_; }
  const std::vector<Test>& tests() const { return tests_; }
  // The variable that a Boolean one belongs to.
  Var owner(Var boolean) const { return owners_[boolean]; }
  // `values` has one for each variable.
  bool Passes(const Test& test, std::span<const ValueIndex> values) const;
  // Adds to `table` the relation's tuples that lie within the remaining values. `values` is
  // scratch, with a place for each variable, and only ever gets a remaining value.
  void Restrict(const Relation& relation, std::span<ValueIndex> values, SortedTable& table) const;

  // Scope i is that of relation i, and the tests' follow. Variables with one value left are in
  // none. With `columns`, the variables that have some are late.
  Graph MakeGraph(const Columns* columns = nullptr) const;

 private:
  void AddVariable(Var begin, ValueIndex size);

  std::vector<Variable> variables_;
  std::vector<Var> owners_;  // by Boolean variable
  std::span<const Relation> relations_;
  Formula encoded_tests_;
  std::vector<Test> tests_;
};

}  // namespace modelstream
