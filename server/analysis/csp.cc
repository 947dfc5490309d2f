#include "server/analysis/csp.h"

#include <algorithm>

#include "server/solving/assignment.h"
#include "server/solving/simplify.h"

namespace modelstream {
namespace {

// A network's clauses and XORs on the variables of its encoding, and the definitions of the
// helpers.
Formula EncodeTests(const Theory& theory, const ListOfLists<Lit>& soft_clauses) {
  Formula tests;
  std::vector<Lit> lits;
  for (const bool is_xor : {false, true}) {
    const Formula& source = theory.network->boolean;
    for (const auto constraint : is_xor ? source.xors : source.clauses) {
      lits.clear();
      for (const Lit lit : constraint) {
        lits.push_back(theory.encoding->LitOf(lit.var(), lit.positive() ? 1 : 0));
      }
      (is_xor ? tests.xors : tests.clauses).Add(lits);
    }
  }
  tests.num_vars = theory.formula.num_vars;
  return WithHelpers(std::move(tests), soft_clauses);
}

}  // namespace

Csp::Csp(const Theory& theory, const Formula& simplified, const ListOfLists<Lit>& soft_clauses)
    : owners_(simplified.num_vars) {
  const Formula* tests = &simplified;
  if (HasTables(theory)) {
    for (Var var = 0; var < theory.network->num_vars(); ++var) {
      AddVariable(theory.encoding->begin(var), theory.network->size_of(var));
    }
    if (!IsRefuted(simplified)) {
      relations_ = theory.network->relations;
      encoded_tests_ = EncodeTests(theory, soft_clauses);
      tests = &encoded_tests_;
    }
  }
  for (Var var = HasTables(theory) ? theory.formula.num_vars : Var(0); var < simplified.num_vars;
       ++var) {
    AddVariable(var, 2);
  }
  for (const auto clause : tests->clauses) tests_.push_back({clause, false});
  for (const auto constraint : tests->xors) tests_.push_back({constraint, true});

  const Assignment fixed = FixedBy(simplified);
  for (Variable& variable : variables_) {
    for (ValueIndex value = 0; value < variable.size; ++value) {
      if (!fixed.is_false(variable.LitOf(value))) variable.values.push_back(value);
    }
  }
}

void Csp::AddVariable(Var begin, ValueIndex size) {
  variables_.push_back({begin, size});
  std::fill(owners_.begin() + begin, owners_.begin() + variables_.back().end(),
            variables_.size() - 1);
}

bool Csp::Passes(const Test& test, std::span<const ValueIndex> values) const {
  const auto truths = std::ranges::count_if(test.lits, [&](Lit lit) {
    const Var owner = owners_[lit.var()];
    const bool truth = variables_[owner].LitOf(values[owner]) == Lit(lit.var(), true);
    return truth == lit.positive();
  });
  return test.is_xor ? truths % 2 != 0 : truths > 0;
}

void Csp::Restrict(const Relation& relation, std::span<ValueIndex> values,
                   SortedTable& table) const {
  for (auto tuple = std::span(*relation.tuples); !tuple.empty();
       tuple = tuple.subspan(relation.scope.size())) {
    bool possible = true;
    for (size_t i = 0; possible && i < relation.scope.size(); ++i) {
      possible = std::ranges::binary_search(variables_[relation.scope[i]].values, tuple[i]);
      if (possible) values[relation.scope[i]] = tuple[i];
    }
    if (possible) table.AddFrom(values);
  }
}

Graph Csp::MakeGraph(const Columns* columns) const {
  Graph graph{static_cast<Var>(variables_.size())};
  std::vector<Var> scope;
  const auto add_scope = [&] {
    std::erase_if(scope, [&](Var var) { return variables_[var].values.size() == 1; });
    std::ranges::sort(scope);
    scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
    graph.scopes.Add(scope);
  };
  for (const Relation& relation : relations_) {
    scope = relation.scope;
    add_scope();
  }
  for (const Test& test : tests_) {
    scope.clear();
    for (const Lit lit : test.lits) scope.push_back(owners_[lit.var()]);
    add_scope();
  }
  if (columns != nullptr) {
    for (const Variable& variable : variables_)
      graph.late.push_back(columns->reports(variable.begin));
  }
  return graph;
}

}  // namespace modelstream
